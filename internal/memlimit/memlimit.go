// Package memlimit tells Go's collector how much memory the process may have. Left
// to itself, the collector lets garbage grow to a multiple of what is in use.
package memlimit

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/debug"
	"strconv"
	"strings"
)

// goPercent leaves the rest to SQLite, the kernel's socket buffers and gaps in the heap.
const goPercent = 60

// unlimited is above any real limit, and below the number that stands for none in cgroups of version 1.
const unlimited = math.MaxInt64 / 2

// Apply sets the collector's soft limit from the control group's limit and that of
// ulimit -d, and gives it. It gives zero if there is neither, or GOMEMLIMIT is set.
func Apply() int64 {
	limit := min(groupLimit(os.DirFS("/")), dataLimit())
	if limit >= unlimited || os.Getenv("GOMEMLIMIT") != "" {
		return 0
	}
	soft := limit / 100 * goPercent
	debug.SetMemoryLimit(soft)
	return soft
}

// groupLimit is the least limit of the process's control group and those above it.
func groupLimit(root fs.FS) int64 {
	limit := int64(unlimited)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // Only Linux has it.
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(rest, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if controller == "memory" {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controller != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if size, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && size > 0 {
				limit = min(limit, size)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}
