package signature

import (
	"bufio"
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRecordedRequestsVerifyUntilAltered(t *testing.T) {
	files, err := filepath.Glob("../../../shared/wire/*.http")
	require.NoError(t, err)
	if len(files) == 0 && os.Getenv("CI") == "" {
		t.Skip("no recorded requests beside the checkout")
	}
	require.NotEmpty(t, files, "CI needs the recorded requests beside the checkout")
	recordedAt := time.Date(2026, 12, 25, 2, 10, 0, 0, time.UTC)
	seen := map[Scheme]bool{}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			raw, err := os.ReadFile(file)
			require.NoError(t, err)
			r, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(raw)))
			require.NoError(t, err)
			if strings.Contains(file, "apiversion") {
				claim, err := Parse(r)
				require.NoError(t, err)
				assert.Nil(t, claim)
				return
			}
			claim := requireOnlyUnalteredVerifies(t, r, recordedAt)
			assert.Equal(t, strings.Contains(file, "presigned"), claim.Presigned)
			seen[claim.Scheme] = true
		})
	}
	assert.Len(t, seen, 6, "every scheme has a recording")
}
