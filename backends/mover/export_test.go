package mover

import "context"

// SetPageSize lets a few objects fill several pages. Call it before Run.
func (m *Mover) SetPageSize(versions int) { m.pageSize = versions }

func (m *Mover) Node() string { return m.node }

func (m *Mover) StrayFinder() func(context.Context) error { return m.strayFinder() }
