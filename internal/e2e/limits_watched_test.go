package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhatTheGatewayRefusesOnAMoversBucketHasItsRequestID(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	suspend, long := element("VersioningConfiguration", text("Status", "Suspended")), strings.Repeat(" ", 8<<20+1)
	batch := "/" + m.source + "?delete"
	for _, test := range []struct{ request, code string }{
		{m.bareHead(t, account("app"), "PUT", "/"+m.source+"?versioning", len(suspend)) + suspend, "InvalidBucketState"},
		{m.bareHead(t, user{}, "POST", batch, 1<<30), "MaxMessageLengthExceeded"},
		{m.bareHead(t, user{}, "POST", batch, chunkedLength) + fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(long), long), "MaxMessageLengthExceeded"},
	} {
		got := m.sayBare(t, test.request).mustHear(t)
		got.refused(t, http.StatusBadRequest, test.code)
		id := got.Header.Get("x-replgate-request-id")
		assert.NotEmpty(t, id)
		assert.Equal(t, id, got.Header.Get("x-amz-request-id"))
		assert.Contains(t, got.Body, text("RequestId", id))
	}
}
