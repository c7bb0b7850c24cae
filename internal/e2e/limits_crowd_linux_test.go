package e2e

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

const (
	memoryCap = 512_000_000
	crowdSize = 1000
	// floodSenders send each kind of body at once, each from floodRounds to maxFloodRounds times.
	floodSenders, floodRounds, maxFloodRounds = 6, 2, 200
)

// buildAsReleased has the flags of scripts/build.sh. It is without the race detector, whose memory would swamp the program's.
func buildAsReleased(t *testing.T, source string) (binary string) {
	t.Helper()
	binary = filepath.Join(t.TempDir(), filepath.Base(source))
	build := exec.Command("go", "build", "-race=false", "-tags", "nomsgpack", "-trimpath", "-o", binary, source)
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	output, err := build.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return binary
}

// capped has a command run the binary instead, with a limit on the memory of that process alone.
func capped(binary string) func(*exec.Cmd) {
	return func(cmd *exec.Cmd) {
		script := fmt.Sprintf(`ulimit -d %d && exec "$0" "$@"`, memoryCap>>10)
		cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", script, binary}, cmd.Args[1:]...)
	}
}

func TestTheMemoryCapEndsAGoProgramThatPassesIt(t *testing.T) {
	t.Parallel()
	hoard := buildAsReleased(t, "./testdata/hoard")
	run := func(size int) (string, error) {
		cmd := command(t, hoard, strconv.Itoa(size>>20))
		capped(hoard)(cmd)
		output, err := cmd.CombinedOutput()
		return string(output), err
	}
	output, err := run(memoryCap / 2)
	require.NoError(t, err, output)
	output, err = run(memoryCap)
	require.Error(t, err)
	assert.Regexp(t, "out of memory|cannot allocate memory", output)
}

// This test isn't parallel, so that its load is no other test's concern.
func TestOrdinaryRequestsAreServedInACrowdAndAFloodUnderAMemoryCap(t *testing.T) {
	binary := buildAsReleased(t, "replgate/cmd/replgate")
	onBothSchemes(t, func(t *testing.T, start func(...func(*settings)) sites) {
		s := start(withMonitor, func(s *settings) {
			// The crowd must stay for the whole test.
			s.Limits = limitSettings{HeaderTimeout: "10m", IdleTimeout: "10m", StallTimeout: "10m"}
			s.Users = append(s.Users, account("crowd"))
			s.Backends[1].Type = "s3" // The mover's buckets have strangers' batch deletes read.
		})
		require.Zero(t, s.stop(t, syscall.SIGTERM))
		s.prepare = append(s.prepare, capped(binary))
		s.start(t)
		bucket, _ := pacedObject(t, s)
		source, backup := s.buckets(t)
		serveOrdinary(t, s, source, backup, 0)

		crowd, hoarders := gatherCrowd(t, s, bucket)
		ctx, stop := context.WithCancel(t.Context())
		var flooding sync.WaitGroup
		defer flooding.Wait()
		defer stop()
		due := flood(ctx, t, &flooding, s, source)
		rounds := 0
		for ; rounds < 3 || due.Load() > 0; rounds++ {
			serveOrdinary(t, s, source, backup, rounds)
			time.Sleep(100 * time.Millisecond)
		}
		stop()
		flooding.Wait()
		for _, conn := range closedOf(t, crowd) {
			got, err := conn.hear()
			t.Errorf("member %d of the crowd was sent away: %d %.300s %v", slices.Index(crowd, conn), got.Status, got.Body, err)
		}
		// A hoarder's next byte may come just when the flood has taken all the memory for documents.
		turnedAway := closedOf(t, hoarders)
		for _, conn := range turnedAway {
			conn.mustHear(t).refused(t, http.StatusServiceUnavailable, "SlowDown")
		}

		peak := peakMemory(t, s.cmd.Process.Pid)
		t.Logf("%d rounds of ordinary requests; %d hoarders turned away; the peak RSS is %d MB", rounds, len(turnedAway), peak/1e6)
		assert.Less(t, peak, memoryCap)
		assert.NotContains(t, s.log(t), "panic")
	})
}

func TestIdleConnectionsPastTheLimitLockNobodyOut(t *testing.T) {
	t.Parallel()
	const limit = 200
	onBothSchemes(t, func(t *testing.T, start func(...func(*settings)) sites) {
		s := start(func(s *settings) { s.Limits = limitSettings{Connections: limit, HeaderTimeout: "10m"} })
		source, backup := s.buckets(t)
		upload := s.sayBare(t, s.bareHead(t, account("app"), "PUT", "/"+source+"/slow", 2, "Expect", "100-continue"))
		require.Equal(t, http.StatusContinue, upload.mustHear(t).Status)
		var crowd []*bareConn
		for range crowdSize {
			crowd = append(crowd, s.sayBare(t, ""))
		}
		serveOrdinary(t, s, source, backup, 0)
		assert.Less(t, crowdSize-len(closedOf(t, crowd)), limit)
		_, err := io.WriteString(upload, "ab")
		require.NoError(t, err)
		upload.mustHear(t).ok(t)
		assert.Contains(t, s.log(t), "all 200 connections are in use")
	})
}

// serveOrdinary changes a rule, reads it, and writes and reads an object, on new connections and with no retry.
func serveOrdinary(t *testing.T, s sites, source, backup string, round int) {
	t.Helper()
	id, app, data := fmt.Sprint("round-", round), s.as("s3"), strings.Repeat("ordinary", 1<<15)
	app.set(t, source, oneRule("s3", id, "copied/", backup)).ok(t)
	require.Equal(t, id, app.get(t, source).onlyRule(t).ID)
	for _, call := range []struct{ method, sent, want string }{{"PUT", data, ""}, {"GET", "", data}} {
		conn := s.sayBare(t, s.bareHead(t, app.user, call.method, "/"+source+"/copied/"+id, len(call.sent))+call.sent)
		require.True(t, conn.mustHear(t).ok(t).Body == call.want)
		conn.drop()
	}
}

// gatherCrowd opens crowdSize slow or idle connections, and some more that hoard the memory for documents.
// Those that trickle do so until the test ends.
func gatherCrowd(t *testing.T, s sites, bucket string) (crowd, hoarders []*bareConn) {
	t.Helper()
	member, at := account("crowd"), "/"+bucket+"/"
	longHead := "GET / HTTP/1.1\r\n"
	for i := range 900 {
		longHead += fmt.Sprintf("X-%d: %050d\r\n", i, i)
	}
	var trickling []*bareConn
	for _, kind := range []struct {
		count              int
		start              string
		answered, trickles bool
	}{
		{count: 200},
		{count: 200, start: s.bareHead(t, member, "GET", at+"?versioning", 0), answered: true},
		{count: 100, start: "GET / HTTP/1.1\r\nX: ", trickles: true},
		{count: 150, start: longHead + "X: ", trickles: true},
		{count: 100, start: s.bareHead(t, member, "PUT", at+"spliced", 1<<20), trickles: true},
		{count: 100, start: s.bareHead(t, member, "PUT", at+"checked", 1<<20, "Content-MD5", contentMD5("")), trickles: true},
		{count: 100, start: s.bareHead(t, member, "POST", at+"?delete", 8<<20), trickles: true},
		{count: 50, start: s.bareHead(t, member, "GET", at+"large", 0)},
		{count: 100, start: s.bareHead(t, member, "POST", at+"?delete", 8<<20) + strings.Repeat(" ", 128<<10), trickles: true},
	} {
		for range kind.count {
			conn := s.sayBare(t, kind.start)
			if crowd = append(crowd, conn); kind.answered {
				conn.mustHear(t).ok(t)
			} else if kind.trickles {
				trickling = append(trickling, conn)
			}
		}
	}
	go func() {
		for ; t.Context().Err() == nil; time.Sleep(time.Second) {
			for _, conn := range trickling {
				_, _ = io.WriteString(conn, "x") // closedOf finds a failure.
			}
		}
	}()
	return crowd[:crowdSize], crowd[crowdSize:]
}

// closedOf gives the connections that the gateway has closed, by the kernel's word.
func closedOf(t *testing.T, conns []*bareConn) (closed []*bareConn) {
	t.Helper()
	for _, conn := range conns {
		raw, err := conn.socket().SyscallConn()
		require.NoError(t, err)
		var info *unix.TCPInfo
		require.NoError(t, raw.Control(func(fd uintptr) { info, err = unix.GetsockoptTCPInfo(int(fd), unix.IPPROTO_TCP, unix.TCP_INFO) }))
		require.NoError(t, err)
		if info.State != unix.BPF_TCP_ESTABLISHED {
			closed = append(closed, conn)
		}
	}
	return closed
}

// flood sends bodies that are too large, or as costly as the limits allow, until ctx
// ends. None may be accepted. due counts down the rounds that must be made.
func flood(ctx context.Context, t *testing.T, senders *sync.WaitGroup, s sites, bucket string) (due *atomic.Int64) {
	t.Helper()
	rules, batch := "/"+bucket+"?replication", "/"+bucket+"?delete"
	blank := strings.Repeat(" ", 9<<20)
	chunked := fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(blank), blank)
	tiny := configuration("s3", strings.Repeat("<a>0123456789012</a>", 99_000))
	deep := "<Delete>" + strings.Repeat("<a>", 240_000) + blank[:7<<20]
	attributes := "<Delete " + strings.Repeat(`a="`+blank[:60]+`" `, 120_000) + "><"
	anonymous, forger := user{}, user{AccessKey: "app", SecretKey: "wrong"}
	kinds := []struct{ head, body string }{
		{s.bareHead(t, anonymous, "PUT", rules, 1<<30), blank},
		{s.bareHead(t, anonymous, "POST", batch, chunkedLength), chunked},
		{s.bareHead(t, anonymous, "POST", batch, len(deep)), deep},
		{s.bareHead(t, forger, "PUT", rules, len(blank)), blank},
		{s.bareHead(t, account("ionos"), "PUT", rules, len(blank)), blank},
		{s.bareHead(t, account("ionos"), "PUT", rules, chunkedLength), chunked},
		{s.bareHead(t, account("ionos"), "PUT", rules, len(tiny), "Content-MD5", contentMD5(tiny)), tiny},
		{s.bareHead(t, account("zenko"), "POST", batch, chunkedLength), chunked},
		{s.bareHead(t, account("zenko"), "POST", batch, len(attributes)), attributes},
		{s.bareHead(t, account("crowd"), "GET", "/?"+strings.Repeat("a", 70<<10), 0), ""},
	}
	refusals := make([]atomic.Int64, len(kinds))
	t.Cleanup(func() {
		for i := range refusals {
			assert.Positive(t, refusals[i].Load(), "no sender of kind %d saw its refusal", i)
		}
	})
	due = new(atomic.Int64)
	due.Store(int64(len(kinds) * floodSenders * floodRounds))
	for i, kind := range kinds {
		message := []byte(kind.head + kind.body)
		for range floodSenders {
			senders.Go(func() {
				for round := 0; round < maxFloodRounds && ctx.Err() == nil; round++ {
					got := sendRegardless(s.gateway, message)
					assert.NotEqual(t, http.StatusOK, got.Status, "kind %d: %s", i, got.Body)
					if got.Status != 0 {
						refusals[i].Add(1)
					}
					if round < floodRounds {
						due.Add(-1)
					}
				}
			})
		}
	}
	return due
}

// sendRegardless writes on whatever the answer. The answer is empty if the connection broke first.
func sendRegardless(g *gateway, message []byte) answer {
	conn, err := g.dialBare()
	if err != nil {
		return answer{}
	}
	defer conn.drop()
	_, _ = conn.Write(message) // The gateway needn't take it all.
	got, _ := conn.hear()
	return got
}

func peakMemory(t *testing.T, pid int) int {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	require.NoError(t, err)
	found := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	require.NotNil(t, found, "%s", status)
	kibibytes, err := strconv.Atoi(string(found[1]))
	require.NoError(t, err)
	return kibibytes << 10
}
