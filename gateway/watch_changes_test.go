package gateway

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"replgate/backends/mover"
	"replgate/internal/proxy"
)

func TestABatchDeleteIsRecordedForJustTheKeysThatWereDeleted(t *testing.T) {
	const (
		objects = `<Object><Key>a</Key></Object><Object><Key>a</Key></Object><Object><Key>a</Key><VersionId>v1</VersionId></Object><Object><Key>b</Key></Object>`
		loud    = `<Delete>` + objects + `</Delete>`
		quiet   = `<Delete><Quiet>true</Quiet>` + objects + `</Delete>`
		markedA = `<Deleted><Key>a</Key><DeleteMarker>true</DeleteMarker><DeleteMarkerVersionId>m1</DeleteMarkerVersionId></Deleted>`
		goneV1  = `<Deleted><Key>a</Key><VersionId>v1</VersionId></Deleted>`
		deniedB = `<Error><Key>b</Key><Code>AccessDenied</Code></Error>`
	)
	a, b := mover.Write{Kind: mover.Delete, Key: "a"}, mover.Write{Kind: mover.Delete, Key: "b"}
	m1, v1 := mover.Write{Kind: mover.Delete, Key: "a", VersionID: "m1"}, mover.Write{Kind: mover.DeleteVersion, Key: "a", VersionID: "v1"}
	for name, c := range map[string]struct {
		asked, results string
		passed, scan   bool
		want           []mover.Write
	}{
		"one key fails":           {asked: loud, results: markedA + goneV1 + deniedB, want: []mover.Write{m1, v1}},
		"a key goes unmentioned":  {asked: loud, results: goneV1 + markedA, want: []mover.Write{m1, v1}},
		"quiet":                   {asked: quiet, want: []mover.Write{a, v1, b}},
		"quiet with a failed key": {asked: quiet, results: deniedB, want: []mover.Write{a, v1}},
		"quiet with a failed version": {
			asked: quiet, results: `<Error><Key>a</Key><VersionId>v1</VersionId></Error>`, want: []mover.Write{a, b},
		},
		"a failure that names no version": {
			asked:   `<Delete><Quiet>true</Quiet><Object><Key>a</Key><VersionId>v1</VersionId></Object></Delete>`,
			results: `<Error><Key>a</Key></Error>`,
		},
		"a key that MinIO cleans": {
			asked: `<Delete><Quiet>true</Quiet><Object><Key>/a</Key></Object><Object><Key>/b</Key></Object></Delete>`, results: deniedB,
			passed: true, want: []mover.Write{a},
		},
		"an unseen request":            {results: markedA, want: []mover.Write{m1}},
		"an unseen quiet request":      {scan: true},
		"an unseen request by no user": {results: deniedB, passed: true},
		"an answer that can't be read": {asked: quiet, results: `<Error>`, scan: true},
	} {
		t.Run(name, func(t *testing.T) {
			change := readChange(proxy.Seen{Name: "DeleteObjects", Document: []byte(c.asked), Passed: c.passed})
			done, complete := change.outcome(http.Header{}, []byte("<DeleteResult>"+c.results+"</DeleteResult>"))
			assert.Equal(t, c.want, done)
			assert.Equal(t, c.scan, !complete)
		})
	}
}
