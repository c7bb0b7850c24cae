package migrate

import (
	"context"
	"fmt"

	"replgate/internal/service"
)

// Apply saves what the plan's pending buckets hold in a file under backupDir,
// then writes and proves each. A bucket that fails is marked so in the plan and
// stops no other. With nothing pending it writes nothing, and no file.
func (m *Migrator) Apply(ctx context.Context, plan *Plan, backupDir string) error {
	pending := plan.Pending()
	if len(pending) == 0 {
		return nil
	}
	to, err := m.store(plan.To.Backend)
	if err != nil {
		return err
	}
	if plan.Backup, err = newBackup(plan, to).save(backupDir); err != nil {
		return fmt.Errorf("nothing was changed, as the present rules can't be saved: %w; name another folder with --backup-dir", err)
	}
	return m.each(ctx, Writing, pending, func(b *Bucket) {
		// A bucket that is begun is seen through to its proof.
		if err := m.write(context.WithoutCancel(ctx), to, b); err != nil {
			b.Status, b.Problems = Failed, append(b.Problems, err.Error())
		} else {
			b.Status = Applied
		}
	})
}

func (m *Migrator) write(ctx context.Context, to store, b *Bucket) error {
	if err := m.Service.Swap(ctx, m.Author, b.Target.stateBucket(), b.seen, b.next); err != nil {
		return err
	}
	now, err := m.Service.Record(ctx, b.Target.stateBucket())
	if err != nil {
		return fmt.Errorf("the rules were written, but can't be read back; run the command again to prove them: %w", err)
	}
	return m.prove(to, b, service.Carried(now))
}
