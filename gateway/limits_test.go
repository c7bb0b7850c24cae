package gateway

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
	"replgate/internal/miniotest"
)

func (b *budget) inUse() int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.used
}

func (f *fixture) awaitNothingHeld() {
	f.t.Helper()
	all := f.gateway.budgets
	miniotest.Await(f.t, "the budgets to be whole", func() bool {
		return all.transfers.inUse() == 0 && all.arriving.inUse() == 0 && all.parsing.inUse() == 0
	})
}

// hang sends the start of a body, and gives the function that breaks the request off.
func (f *fixture) hang(method, target, begun string, length int64, sign step) (leave func()) {
	ctx, leave := context.WithCancel(f.t.Context())
	rest, unsent := io.Pipe()
	context.AfterFunc(ctx, func() { unsent.CloseWithError(ctx.Err()) })
	request := f.request(method, target, "", func(r *http.Request) {
		r.Body, r.GetBody, r.ContentLength = io.NopCloser(io.MultiReader(strings.NewReader(begun), rest)), nil, length
	}, sign)
	go func() {
		if response, err := f.Client().Do(request.WithContext(ctx)); err == nil {
			response.Body.Close()
		}
	}()
	return leave
}

func batchDelete(keys, keyLength int) string {
	var body strings.Builder
	for i := range keys {
		fmt.Fprintf(&body, "<Object><Key>%0*d</Key></Object>", keyLength, i)
	}
	return "<Delete><Quiet>true</Quiet>" + body.String() + "</Delete>"
}

func TestABudgetKeepsToItsTotalSharesAndReserve(t *testing.T) {
	b := newBudget(allowance{total: 10, share: 6, reserve: 2, little: 1})
	assert.False(t, b.take("a", 7))
	assert.True(t, b.take("a", 6))
	assert.False(t, b.take("b", 5))
	assert.True(t, b.take("b", 4))
	assert.True(t, b.take("c", 1))
	assert.False(t, b.take("c", 1))
	assert.True(t, b.take("d", 1))
	assert.False(t, b.take("e", 1))
	b.giveBack("d", 1)

	brief, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	assert.False(t, b.await(brief, "c", 5))
	time.AfterFunc(10*time.Millisecond, func() { b.giveBack("a", 6) })
	assert.True(t, b.await(t.Context(), "c", 5))
	b.giveBack("b", 4)
	b.giveBack("c", 6)
	assert.Empty(t, b.held)
	assert.Zero(t, b.used)
}

func TestSlowSendersOfDocumentsHoldOnlyTheirOwnShare(t *testing.T) {
	onBothServers(t, func(t *testing.T, f *fixture) {
		bucket := siteA.Bucket(t, "slow")
		target, batch := "/"+bucket+"?delete", batchDelete(500, 200)
		begun := strings.Repeat(" ", arrivingShare/4+freeBytes)
		var leaves []func()
		for _, length := range []int64{-1, -1, 8 << 20, 8 << 20} {
			leaves = append(leaves, f.hang(http.MethodPost, target, begun, length, as("app")))
		}
		miniotest.Await(t, "the share to be used", func() bool { return f.gateway.budgets.arriving.inUse() > arrivingShare-freeBytes })

		assertRefused(t, f.do(http.MethodPost, target, batch, as("app")), http.StatusServiceUnavailable, "SlowDown")
		requireOK(t, f.do(http.MethodPost, target, batchDelete(10, 20), as("app")))
		requireOK(t, f.do(http.MethodPost, target, batch, as("zenko")))
		for _, leave := range leaves {
			leave()
		}
		f.awaitNothingHeld()
		requireOK(t, f.do(http.MethodPost, target, batch, as("app")))
	})
}

func TestALargeDocumentWaitsForTheMemoryToParseIt(t *testing.T) {
	f, bucket := start(t), siteA.Bucket(t, "wait")
	parsing := f.gateway.budgets.parsing
	require.True(t, parsing.take("app", parsingShare))
	go func() {
		assert.Eventually(t, func() bool {
			parsing.mu.Lock()
			defer parsing.mu.Unlock()
			return parsing.freed != nil
		}, time.Minute, time.Millisecond)
		parsing.giveBack("app", parsingShare)
	}()
	requireOK(t, f.do(http.MethodPost, "/"+bucket+"?delete", batchDelete(500, 20), as("app")))
	f.awaitNothingHeld()
}

func TestADocumentOfTinyPiecesIsRefusedBeforeItIsParsed(t *testing.T) {
	f := start(t)
	for _, body := range []string{strings.Repeat("<a>", maxMarkup+1), "<a " + strings.Repeat(`b=""`, maxMarkup)} {
		assertRefused(t, f.putRules("bucket", body, as("app")), http.StatusBadRequest, "tags and quotes")
		assertRefused(t, f.do(http.MethodPost, "/bucket?delete", body, as("app")), http.StatusBadRequest, "tags and quotes")
		assertRefused(t, f.do(http.MethodPost, "/bucket/?delete", body, signedSHA1("OSS", "app", "/bucket/?delete")), http.StatusBadRequest, "tags and quotes")
		requireOK(t, f.do(http.MethodPut, "/"+siteA.Bucket(t, "markup")+"/page.xml", body, as("app")))
	}
	f.awaitNothingHeld()
}

func TestTheLongestListOfPartsIsWithinTheLimits(t *testing.T) {
	var parts strings.Builder
	for i := range 10_000 {
		fmt.Fprintf(&parts, `<Part><PartNumber>%d</PartNumber><ETag>"%032d"</ETag>`, i+1, i)
		for _, sum := range []string{"CRC32", "CRC32C", "CRC64NVME", "SHA1", "SHA256"} {
			fmt.Fprintf(&parts, "<Checksum%s>%044d</Checksum%[1]s>", sum, i)
		}
		parts.WriteString("</Part>")
	}
	target := "/" + siteA.Bucket(t, "parts") + "/key?uploadId=none"
	answer := start(t).do(http.MethodPost, target, "<CompleteMultipartUpload>"+parts.String()+"</CompleteMultipartUpload>", as("app"))
	assertRefused(t, answer, http.StatusNotFound, "NoSuchUpload")
}

func TestSlowUploadsPinOnlyTheirShareOfTheBackends(t *testing.T) {
	const connections = 40
	f, bucket := start(t, func(c *config.Config) { c.Limits.Connections = connections }), siteA.Bucket(t, "pinned")
	operator := signedV4(siteA.AccessKey, siteA.SecretKey)
	var leaves []func()
	pin := func(count int, sign step) {
		for range count {
			leaves = append(leaves, f.hang(http.MethodPut, fmt.Sprint("/", bucket, "/", len(leaves)), "x", 1<<20, sign))
		}
		miniotest.Await(t, "the uploads to begin", func() bool { return f.gateway.budgets.transfers.inUse() == int64(len(leaves)) })
		assertRefused(t, f.do(http.MethodPut, "/"+bucket+"/key", "x", sign), http.StatusServiceUnavailable, "SlowDown")
	}
	pin(connections/2, operator)
	pin(connections/4, as("app"))
	requireOK(t, f.do(http.MethodPut, "/"+bucket+"/key", "x", as("zenko")))
	requireOK(t, f.putRules(bucket, s3Rules(siteB.Bucket(t, "far")), as("app")))
	for _, leave := range leaves {
		leave()
	}
	f.awaitNothingHeld()
}
