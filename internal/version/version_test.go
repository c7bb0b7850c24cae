package version

import (
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestTheVersionComesFromTheBestWitness(t *testing.T) {
	const unfilled = "$Format:%H,%ct,,%(describe:tags)$\n"
	ours, other := strings.Repeat("a", 40), strings.Repeat("b", 40)
	byGo := func(version, commit, modified string) *debug.BuildInfo {
		return &debug.BuildInfo{Main: debug.Module{Version: version}, Settings: []debug.BuildSetting{
			{Key: "vcs.revision", Value: commit}, {Key: "vcs.time", Value: "1970-01-01T00:01:00Z"}, {Key: "vcs.modified", Value: modified},
		}}
	}
	unstamped := &debug.BuildInfo{Main: debug.Module{Version: "(devel)"}}
	for name, c := range map[string]struct {
		linked, archived string
		build            *debug.BuildInfo
		want, commit     string
	}{
		"make at a tag":            {ours + ",60,,v1.2.0", unfilled, unstamped, "v1.2.0", ours},
		"make after an edit":       {ours + ",60,modified,", unfilled, unstamped, "devel-aaaaaaaaaaaa+modified", ours},
		"make with only VERSION":   {",,,v2.0.0-rc.1", unfilled, unstamped, "v2.0.0-rc.1", ""},
		"go at a tag":              {"", unfilled, byGo("v1.2.0+dirty", ours, "true"), "v1.2.0+modified", ours},
		"go after a tag":           {"", unfilled, byGo("v1.2.1-0.19700101000100-aaaaaaaaaaaa", ours, "false"), "devel-aaaaaaaaaaaa", ours},
		"an archive in a home":     {"", ours + ",60,,v1.2.0\n", byGo("v9.0.0+dirty", other, "true"), "v1.2.0", ours},
		"an archive after a tag":   {",,,", ours + ",60,,v1.2.0-3-gaaaaaaa\n", unstamped, "devel-aaaaaaaaaaaa", ours},
		"an archive of an old git": {"", ours + ",60,,%(describe:tags)\n", unstamped, "devel-aaaaaaaaaaaa", ours},
		"nothing":                  {",,,", unfilled, unstamped, "devel", ""},
		"no build information":     {"", unfilled, nil, "devel", ""},
	} {
		got := describe(c.linked, c.archived, c.build)
		assert.Equal(t, []string{c.want, c.commit}, []string{got.Version, got.Commit}, name)
		if c.commit != "" {
			assert.Equal(t, time.Unix(60, 0).UTC(), got.Committed, name)
		}
	}
}
