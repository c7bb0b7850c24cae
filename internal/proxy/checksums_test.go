package proxy

import (
	"encoding/base64"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"replgate/dialects"
)

func TestAnAssembledObjectsChecksumFollowsFromItsParts(t *testing.T) {
	random := rand.NewChaCha8([32]byte{1})
	for name, algorithm := range algorithms {
		sum := func(data []byte) []byte {
			h := algorithm.hash()
			h.Write(data)
			return h.Sum(nil)
		}
		encode := base64.StdEncoding.EncodeToString
		var data, sums []byte
		var parts []summedPart
		for _, size := range []int64{70001, 1, 4096, 0} {
			piece := make([]byte, size)
			_, _ = random.Read(piece)
			data, sums = append(data, piece...), append(sums, sum(piece)...)
			parts = append(parts, summedPart{size, map[string]string{name: encode(sum(piece))}})
		}
		valid := map[string]string{encode(sum(sums)): "COMPOSITE", encode(sum(sums)) + "-4": "COMPOSITE"}
		if algorithm.polynomial != 0 {
			valid[encode(sum(data))] = "FULL_OBJECT"
		}
		reversed := slices.Clone(parts)
		slices.Reverse(reversed)
		for value, kind := range valid {
			other := map[string]string{"COMPOSITE": "FULL_OBJECT", "FULL_OBJECT": "COMPOSITE"}[kind]
			assert.NoError(t, checkWhole(name, value, kind, parts), name)
			assert.NoError(t, checkWhole(name, value, "", parts), name)
			assert.Equal(t, dialects.BadDigest, dialects.KindOf(checkWhole(name, value, other, parts)), name)
			assert.Equal(t, dialects.BadDigest, dialects.KindOf(checkWhole(name, value, kind, reversed)), name)
			assert.Equal(t, dialects.InvalidRequest, dialects.KindOf(checkWhole(name, value, kind, []summedPart{{size: 1}})), name)
		}
	}
}
