package e2e

import (
	"math/rand/v2"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// withoutScans leaves recorded writes as the only way for an object to be copied.
func withoutScans(s *settings) { s.Mover.ScanInterval = "24h" }

// destinationOfType s3 chooses its own version IDs, so a repeated copy would be a second version.
func destinationOfType(name string) func(*settings) {
	return func(s *settings) { s.Backends[1].Type = name }
}

// setLoadRule copies objects that have both of loadTags, and their deletes, which MinIO can't do by itself.
func setLoadRule(t *testing.T, g *gateway, source, backup string) {
	t.Helper()
	rule := ossRule("load", backup, text("Action", "ALL"), text("HistoricalObjectReplication", "disabled"),
		ossTags("AND", "env=production", "dept=finance"))
	require.Contains(t, g.as("oss").set(t, source, configuration("oss", rule)).ok(t).notes(), "mover")
}

func TestEveryAcknowledgedWriteArrivesThoughTheGatewayIsKilledTwentyTimes(t *testing.T) {
	t.Parallel()
	for _, destination := range []string{"minio", "s3"} {
		t.Run(destination, func(t *testing.T) {
			t.Parallel()
			s := startSites(t, miniotest.Start(t), miniotest.Start(t), withoutScans, destinationOfType(destination))
			source, backup := s.buckets(t)
			setLoadRule(t, s.gateway, source, backup)
			load, random := startLoad(t, s.a, source, s.gateway), rand.New(rand.NewPCG(1, 2))

			for kill := range 20 {
				load.awaitWrites(t, 5+random.IntN(25))
				switch kill {
				case 6:
					miniotest.Await(t, "copying to have begun", func() bool { return len(s.b.Keys(t, backup)) > 0 })
					s.b.Stop()
				case 10:
					require.NoError(t, s.b.Restart())
				}
				s.stop(t, syscall.SIGKILL)
				s.start(t)
				load.aimAt(s.gateway)
			}
			load.requireArrived(t, s, backup)
		})
	}
}
