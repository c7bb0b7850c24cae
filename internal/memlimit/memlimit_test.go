package memlimit

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestTheLeastLimitOfTheGroupAndThoseAboveItHolds(t *testing.T) {
	const groups, mount = "proc/self/cgroup", "sys/fs/cgroup/"
	for name, test := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no groups":   {nil, unlimited},
		"no limit":    {map[string]string{groups: "0::/\n", mount + "memory.max": "max\n"}, unlimited},
		"a container": {map[string]string{groups: "0::/\n", mount + "memory.max": "500\n"}, 500},
		"a unit in a tighter slice": {map[string]string{
			groups: "0::/a.slice/b.service\n", mount + "a.slice/memory.max": "300\n", mount + "a.slice/b.service/memory.max": "400\n",
		}, 300},
		"version 1, with the group mounted as the root": {map[string]string{
			groups: "5:cpu:/x\n4:memory:/docker/1\n", mount + "memory/memory.limit_in_bytes": "700\n",
		}, 700},
		"version 1 with no limit": {map[string]string{
			groups: "4:memory:/\n", mount + "memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, unlimited},
	} {
		root := fstest.MapFS{}
		for file, text := range test.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		assert.Equal(t, test.want, groupLimit(root), name)
	}
}
