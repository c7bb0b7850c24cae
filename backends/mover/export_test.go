package mover

import (
	"context"
	"database/sql"
	"time"
)

// SetPageSize lets a few objects fill several pages. Call it before Run.
func (m *Mover) SetPageSize(versions int) { m.pageSize = versions }

func (m *Mover) Node() string { return m.node }

func (m *Mover) StrayFinder() func(context.Context) error { return m.strayFinder() }

// AgeScans makes it seem that every scan last did something that much earlier.
func (m *Mover) AgeScans(ctx context.Context, by time.Duration) error {
	for id := range m.routes.Load().byID {
		err := m.changeScan(ctx, id, func(_ *sql.Tx, s *scanState) error {
			s.Ended, s.Advanced = instantOf(s.Ended.time().Add(-by)), instantOf(s.Advanced.time().Add(-by))
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
