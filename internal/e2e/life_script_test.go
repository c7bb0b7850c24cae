package e2e

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// scriptApp is a script's object calls alone, for an SDK without replication calls.
type scriptApp struct{ driver script }

type scriptAppWithRules struct {
	scriptApp
	ruleWriter
}

func objectScriptApp(interpreter, file string, endpoint func(*gateway) string) func(*testing.T, *gateway) application {
	return func(t *testing.T, g *gateway) application {
		return scriptApp{startScript(t, interpreter, file, endpoint(g))}
	}
}

func ruleScriptApp(interpreter, file string, endpoint func(*gateway) string, variant string) func(*testing.T, *gateway) application {
	return func(t *testing.T, g *gateway) application {
		driver := startScript(t, interpreter, file, endpoint(g), variant)
		return scriptAppWithRules{scriptApp{driver}, driver}
	}
}

func obsGoApp(endpoint func(*gateway) string, spelling string) func(*testing.T, *gateway) application {
	return func(t *testing.T, g *gateway) application {
		binary := filepath.Join(t.TempDir(), "obsdriver")
		output, err := exec.Command("go", "build", "-race=false", "-o", binary, "./obsdriver").CombinedOutput()
		require.NoError(t, err, "%s", output)
		return scriptApp{startDriver(t, command(t, binary), endpoint(g), spelling)}
	}
}

func (s scriptApp) makeBucket(t *testing.T, bucket string) {
	s.driver.call(t, scriptRequest{Call: "makeBucket", Bucket: bucket})
}

func (s scriptApp) enableVersioning(t *testing.T, bucket string) {
	s.driver.call(t, scriptRequest{Call: "enableVersioning", Bucket: bucket})
}

func (s scriptApp) upload(t *testing.T, bucket string, from folder) {
	s.move(t, "upload", bucket, from)
}

func (s scriptApp) download(t *testing.T, bucket string, to folder) {
	s.move(t, "download", bucket, to)
}

func (s scriptApp) move(t *testing.T, call, bucket string, f folder) {
	for _, key := range f.keys {
		request := scriptRequest{Call: call, Bucket: bucket, Key: key, File: f.path(key)}
		if isLarge(key) {
			request.Call += "Large"
		}
		s.driver.call(t, request)
	}
}

func (s scriptApp) list(t *testing.T, bucket string) []string {
	return s.driver.call(t, scriptRequest{Call: "list", Bucket: bucket}).Keys
}

func (s scriptApp) presign(t *testing.T, bucket, key string) string {
	return s.driver.call(t, scriptRequest{Call: "presign", Bucket: bucket, Key: key}).URL
}

func (s scriptApp) remove(t *testing.T, bucket, key string) {
	s.driver.call(t, scriptRequest{Call: "remove", Bucket: bucket, Key: key})
}

func (s scriptApp) destroy(t *testing.T, bucket string) {
	s.driver.call(t, scriptRequest{Call: "destroy", Bucket: bucket})
}
