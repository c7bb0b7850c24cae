package main

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestStatLineGivesParentAndCPUWhateverTheName(t *testing.T) {
	s, err := parseStat("42 (a) 1 (b) S 7 42 42 0 -1 4194560 900 0 3 0 120 30 4 1 20 0 9 0 555\n")
	require.NoError(t, err)
	assert.Equal(t, stat{pid: 42, parent: 7, cpu: 1550 * time.Millisecond}, s)

	_, err = parseStat("42 (a) S 7")
	assert.ErrorContains(t, err, "too few fields")
}

func TestSizeIsReadInBytesAndIsNeverZeroByDefault(t *testing.T) {
	size, err := parseSize("VmPeak:\t 9999 kB\nVmHWM:\t    2048 kB\n", "VmHWM")
	require.NoError(t, err)
	assert.InDelta(t, 2*mib, size, 0)

	_, err = parseSize("Name:\tgone\n", "VmHWM")
	assert.ErrorContains(t, err, "no VmHWM")
}
