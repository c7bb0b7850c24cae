package e2e

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// program is a command-line client with a home folder of its own.
type program struct {
	name string
	env  []string
}

func newProgram(t *testing.T, name string, env ...string) program {
	return program{name: name, env: append(env, "HOME="+t.TempDir(), "LC_ALL=C.UTF-8")}
}

func (p program) run(t *testing.T, args ...string) string {
	t.Helper()
	return p.feed(t, "", args...)
}

func (p program) feed(t *testing.T, input string, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := command(t, p.name, args...)
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = append(cmd.Env, p.env...), strings.NewReader(input), &stdout, &stderr
	require.NoError(t, cmd.Start(), "`make test` installs what the tests need")
	defer time.AfterFunc(5*time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
	err := cmd.Wait()
	require.NoError(t, err, "%s %q:\n%s%s", p.name, args, &stdout, &stderr)
	return stdout.String()
}

// jsonValues reads a program's output: JSON values, one after another.
func jsonValues[T any](t *testing.T, output string) (values []T) {
	t.Helper()
	for decoder := json.NewDecoder(strings.NewReader(output)); decoder.More(); {
		var value T
		require.NoError(t, decoder.Decode(&value))
		values = append(values, value)
	}
	require.NotEmpty(t, values)
	return values
}

// ruleJSON is a configuration as the AWS CLI and mc take it.
func ruleJSON(r sdkRule) string {
	return fmt.Sprintf(`{"Role": %q, "Rules": [{"ID": %q, "Priority": 1, "Status": "Enabled", "Filter": {"Prefix": %q},
		"DeleteMarkerReplication": {"Status": "Disabled"}, "Destination": {"Bucket": %q}}]}`, role, r.ID, r.Prefix, arnPrefix+r.Bucket)
}

type awsCLI struct{ program }

func connectAWSCLI(t *testing.T, g *gateway) application {
	u := account("app")
	return awsCLI{newProgram(t, "aws", "AWS_ENDPOINT_URL="+g.endpoint(), "AWS_DEFAULT_REGION=us-east-1",
		"AWS_ACCESS_KEY_ID="+u.AccessKey, "AWS_SECRET_ACCESS_KEY="+u.SecretKey)}
}

func (a awsCLI) makeBucket(t *testing.T, bucket string) { a.run(t, "s3", "mb", "s3://"+bucket) }

func (a awsCLI) enableVersioning(t *testing.T, bucket string) {
	a.run(t, "s3api", "put-bucket-versioning", "--bucket", bucket, "--versioning-configuration", "Status=Enabled")
}

func (a awsCLI) setRule(t *testing.T, bucket string, r sdkRule) {
	a.run(t, "s3api", "put-bucket-replication", "--bucket", bucket, "--replication-configuration", ruleJSON(r))
}

func (a awsCLI) deleteRule(t *testing.T, bucket, _ string) {
	a.run(t, "s3api", "delete-bucket-replication", "--bucket", bucket)
}

func (a awsCLI) upload(t *testing.T, bucket string, from folder) {
	a.run(t, "s3", "sync", from.dir, "s3://"+bucket)
}

func (a awsCLI) download(t *testing.T, bucket string, to folder) {
	a.run(t, "s3", "sync", "s3://"+bucket, to.dir)
}

func (a awsCLI) list(t *testing.T, bucket string) []string {
	return jsonValues[[]string](t, a.run(t, "s3api", "list-objects-v2", "--bucket", bucket, "--query", "Contents[].Key"))[0]
}

func (a awsCLI) presign(t *testing.T, bucket, key string) string {
	return strings.TrimSpace(a.run(t, "s3", "presign", "s3://"+bucket+"/"+key))
}

func (a awsCLI) remove(t *testing.T, bucket, key string) {
	a.run(t, "s3", "rm", "s3://"+bucket+"/"+key)
}

func (a awsCLI) destroy(t *testing.T, bucket string) {
	versions := a.run(t, "s3api", "list-object-versions", "--bucket", bucket,
		"--query", "{Objects: [Versions, DeleteMarkers][].{Key: Key, VersionId: VersionId}}")
	a.run(t, "s3api", "delete-objects", "--bucket", bucket, "--delete", versions)
	a.run(t, "s3", "rb", "s3://"+bucket)
}

type rclone struct{ program }

func connectRclone(t *testing.T, g *gateway) application {
	u := account("app")
	return rclone{newProgram(t, "rclone", "RCLONE_CONFIG_GW_TYPE=s3", "RCLONE_CONFIG_GW_PROVIDER=Other", "RCLONE_CONFIG_GW_ENDPOINT="+g.endpoint(),
		"RCLONE_CONFIG_GW_ACCESS_KEY_ID="+u.AccessKey, "RCLONE_CONFIG_GW_SECRET_ACCESS_KEY="+u.SecretKey)}
}

func (r rclone) makeBucket(t *testing.T, bucket string) { r.run(t, "mkdir", "gw:"+bucket) }

func (r rclone) enableVersioning(t *testing.T, bucket string) {
	r.run(t, "backend", "versioning", "gw:"+bucket, "Enabled")
}

func (r rclone) upload(t *testing.T, bucket string, from folder) {
	r.run(t, "copy", from.dir, "gw:"+bucket)
}

func (r rclone) download(t *testing.T, bucket string, to folder) {
	r.run(t, "copy", "gw:"+bucket, to.dir)
}

func (r rclone) list(t *testing.T, bucket string) []string {
	// rclone walks folders in no fixed order.
	keys := strings.Split(strings.TrimSpace(r.run(t, "lsf", "--recursive", "--files-only", "gw:"+bucket)), "\n")
	slices.Sort(keys)
	return keys
}

func (r rclone) presign(t *testing.T, bucket, key string) string {
	return strings.TrimSpace(r.run(t, "link", "gw:"+bucket+"/"+key))
}

func (r rclone) remove(t *testing.T, bucket, key string) {
	r.run(t, "deletefile", "gw:"+bucket+"/"+key)
}

func (r rclone) destroy(t *testing.T, bucket string) { r.run(t, "purge", "gw:"+bucket) }

type minioClient struct{ program }

func connectMC(t *testing.T, g *gateway) application {
	m, u := minioClient{newProgram(t, "mc", "MC_UPDATE=off")}, account("app")
	m.run(t, "alias", "set", "gw", g.endpoint(), u.AccessKey, u.SecretKey)
	return m
}

func (m minioClient) makeBucket(t *testing.T, bucket string) { m.run(t, "mb", "gw/"+bucket) }

func (m minioClient) enableVersioning(t *testing.T, bucket string) {
	m.run(t, "version", "enable", "gw/"+bucket)
}

// setRule imports, because `mc replicate add` needs MinIO's admin API, which gateway users don't have.
func (m minioClient) setRule(t *testing.T, bucket string, r sdkRule) {
	m.feed(t, ruleJSON(r), "replicate", "import", "gw/"+bucket)
}

func (m minioClient) deleteRule(t *testing.T, bucket, _ string) {
	m.run(t, "replicate", "rm", "--all", "--force", "gw/"+bucket)
}

func (m minioClient) upload(t *testing.T, bucket string, from folder) {
	m.run(t, "cp", "--recursive", from.dir+"/", "gw/"+bucket)
}

func (m minioClient) download(t *testing.T, bucket string, to folder) {
	m.run(t, "cp", "--recursive", "gw/"+bucket+"/", to.dir)
}

func (m minioClient) list(t *testing.T, bucket string) (keys []string) {
	for _, entry := range jsonValues[struct{ Key string }](t, m.run(t, "ls", "--json", "--recursive", "gw/"+bucket)) {
		keys = append(keys, entry.Key)
	}
	return keys
}

func (m minioClient) presign(t *testing.T, bucket, key string) string {
	return jsonValues[struct{ Share string }](t, m.run(t, "share", "download", "--json", "gw/"+bucket+"/"+key))[0].Share
}

func (m minioClient) remove(t *testing.T, bucket, key string) { m.run(t, "rm", "gw/"+bucket+"/"+key) }

func (m minioClient) destroy(t *testing.T, bucket string) { m.run(t, "rb", "--force", "gw/"+bucket) }
