// Package version says which source the running binary was built from.
package version

import (
	"cmp"
	_ "embed" // for archive.txt
	"regexp"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"time"
)

// A stamp is COMMIT,UNIX-TIME,modified,RELEASE, and any of the four may be empty.
var (
	// linked is set by scripts/build.sh.
	linked string
	// archived is filled in by git archive.
	//
	//go:embed archive.txt
	archived string
)

// betweenReleases matches what git describe and Go call a commit that has no tag.
var betweenReleases = regexp.MustCompile(`-\d+-g[0-9a-f]+$|\d{14}-[0-9a-f]{12}$|^\(devel\)$`)

// Info describes a build.
type Info struct {
	// Version is a release's tag, or else devel and the commit if that is known. Uncommitted changes add +modified.
	Version   string    `json:"version"`
	Commit    string    `json:"commit,omitempty"`
	Committed time.Time `json:"committed,omitzero"`
	Modified  bool      `json:"modified"`
	Go        string    `json:"go"`
	Platform  string    `json:"platform"`
}

// String gives the version as one word, such as v1.2.0 or devel-afb96e1d3c07.
func String() string { return Get().Version }

// Get describes the running binary.
func Get() Info {
	build, _ := debug.ReadBuildInfo()
	return describe(linked, archived, build)
}

// source is what one witness knows of the source tree.
type source struct {
	commit, release string
	committed       time.Time
	modified        bool
}

// describe trusts an archive over Go, which stamps it with any repository that it was unpacked in.
func describe(linked, archived string, build *debug.BuildInfo) Info {
	byMake := parseStamp(linked)
	from := fromGo(build)
	if archive := parseStamp(archived); archive.commit != "" {
		from = archive
	} else if byMake.commit != "" {
		from = byMake
	}
	version := cmp.Or(byMake.release, from.release)
	if version == "" || betweenReleases.MatchString(version) {
		version = strings.TrimSuffix("devel-"+from.commit[:min(len(from.commit), 12)], "-")
	}
	if from.modified {
		version += "+modified"
	}
	return Info{
		Version: version, Commit: from.commit, Committed: from.committed, Modified: from.modified,
		Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
	}
}

func parseStamp(stamp string) source {
	fields := strings.Split(strings.TrimSpace(stamp), ",")
	if len(fields) != 4 || strings.HasPrefix(stamp, "$") {
		return source{}
	}
	from := source{commit: fields[0], modified: fields[2] != "", release: fields[3]}
	if seconds, err := strconv.ParseInt(fields[1], 10, 64); err == nil {
		from.committed = time.Unix(seconds, 0).UTC()
	}
	if strings.HasPrefix(from.release, "%") { // from a git too old to describe an archive
		from.release = ""
	}
	return from
}

func fromGo(build *debug.BuildInfo) (from source) {
	if build == nil {
		return from
	}
	from.release = strings.TrimSuffix(build.Main.Version, "+dirty")
	for _, setting := range build.Settings {
		switch setting.Key {
		case "vcs.revision":
			from.commit = setting.Value
		case "vcs.time":
			from.committed, _ = time.Parse(time.RFC3339, setting.Value)
		case "vcs.modified":
			from.modified = setting.Value == "true"
		}
	}
	return from
}
