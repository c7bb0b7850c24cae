package mover

import (
	"context"
	"database/sql"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"
	"go.uber.org/zap"
)

const (
	rescueInterval = time.Second
	strayInterval  = 15 * time.Second
)

// rescue frees the jobs of nodes that have stopped. River goes by a job's age,
// which can't tell a dead node from a long copy; a node's lock can.
func (m *Mover) rescue(ctx context.Context) error {
	others, err := queryAll(ctx, m.store.Reader(), oneColumn[string], `SELECT id FROM mover_nodes WHERE id <> $1`, m.node)
	if err == nil {
		_, err = m.takeOver(ctx, others)
	}
	return err
}

// takeOver frees the jobs of those nodes that have stopped, and counts the rest.
func (m *Mover) takeOver(ctx context.Context, nodes []string) (alive int, err error) {
	for _, node := range nodes {
		unlock, stopped, err := m.store.TryLockName(ctx, nodeLock(node))
		if err != nil {
			return 0, err
		}
		if !stopped {
			alive++
			continue
		}
		err = m.store.InTransaction(ctx, func(tx *sql.Tx) error { return m.removeNode(ctx, tx, node) })
		unlock()
		if err != nil {
			return 0, err
		}
	}
	return alive, nil
}

func (m *Mover) removeNode(ctx context.Context, tx *sql.Tx, node string) error {
	if err := m.freeJobs(ctx, tx, node, func(*rivertype.JobRow) bool { return true }); err != nil {
		return err
	}
	// Periodic scans would wait for a dead leader's term to end.
	if _, err := tx.ExecContext(ctx, `DELETE FROM river_leader WHERE leader_id = $1`, node); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, `DELETE FROM mover_nodes WHERE id = $1`, node)
	return err
}

// strayFinder gives the chore that frees jobs which count as running here but
// aren't: while the database falters, River can lose a fetch or an outcome.
func (m *Mover) strayFinder() func(context.Context) error {
	var suspects map[int64]time.Time
	return func(ctx context.Context) error {
		before := suspects
		suspects = map[int64]time.Time{}
		return m.store.InTransaction(ctx, func(tx *sql.Tx) error {
			return m.freeJobs(ctx, tx, m.node, func(job *rivertype.JobRow) bool {
				if _, working := m.working.Load(job.ID); working || job.AttemptedAt == nil {
					return false
				}
				suspects[job.ID] = *job.AttemptedAt
				return before[job.ID].Equal(*job.AttemptedAt)
			})
		})
	}
}

// freeJobs makes the chosen of a node's running jobs available again.
func (m *Mover) freeJobs(ctx context.Context, tx *sql.Tx, node string, chosen func(*rivertype.JobRow) bool) error {
	freed := 0
	for params := river.NewJobListParams().States(rivertype.JobStateRunning).First(1000); ; {
		running, err := m.jobs.JobListTx(ctx, tx, params)
		if err != nil {
			return err
		}
		if len(running.Jobs) == 0 {
			break
		}
		for _, job := range running.Jobs {
			if n := len(job.AttemptedBy); n == 0 || job.AttemptedBy[n-1] != node || !chosen(job) {
				continue
			}
			freed++
			_, err := tx.ExecContext(ctx, `UPDATE river_job SET state = 'available' WHERE id = $1 AND state = 'running' AND attempt = $2`, job.ID, job.Attempt)
			if err != nil {
				return err
			}
		}
		params = params.After(running.LastCursor)
	}
	if freed > 0 {
		m.log.Info("the mover resumes jobs that nothing was working on", zap.String("node", node), zap.Int("jobs", freed))
	}
	return nil
}
