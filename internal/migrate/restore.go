package migrate

import (
	"context"
	"fmt"

	"replgate/internal/service"
	"replgate/translate"
)

// PlanRestore plans to put back what a backup file holds: for every bucket in
// it, or for the one that only names. Applying it saves a backup in its turn.
func (m *Migrator) PlanRestore(ctx context.Context, path string, only Place) (*Plan, error) {
	saved, err := loadBackup(path)
	if err != nil {
		return nil, err
	}
	to, err := m.store(saved.To.Backend)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if to.settings.Type != saved.Type || !sameEndpoint(to.settings.Endpoint, saved.Endpoint) {
		return nil, fmt.Errorf("%s was saved from the %s store at %q, which backend %q no longer is; use the config of that time, or if the store only moved, correct the file's endpoint",
			path, saved.Type, saved.Endpoint, to.Name())
	}

	plan := &Plan{Restores: path, To: Place{to.Name(), only.Bucket}, Buckets: []*Bucket{}}
	migrated := map[*Bucket]translate.Config{}
	for _, entry := range saved.Buckets {
		b := &Bucket{Target: Place{to.Name(), entry.Name}, next: *entry.Before}
		if only == (Place{}) || only == (Place{Backend: to.Name()}) || only == b.Target {
			b.next.Native = withIDs(b.next.Native)
			b.meaning = service.Carried(b.next)
			b.Rules, migrated[b] = b.meaning.Rules, entry.After
			plan.Buckets = append(plan.Buckets, b)
		}
	}
	if len(plan.Buckets) == 0 {
		return nil, fmt.Errorf("%s holds nothing for %q; it has %d buckets of backend %q", path, only, len(saved.Buckets), to.Name())
	}
	return plan, m.each(ctx, Checking, plan.Buckets, func(b *Bucket) {
		if err := m.examine(ctx, to, b); err != nil {
			b.block("%v", err)
		}
		if b.Status == Blocked || b.Status == Unchanged {
			return
		}
		if !translate.Compare(m.comparable(to, service.Carried(b.seen)), m.comparable(to, migrated[b])).Same() {
			b.note("", "the rules were changed after the migration, and restoring undoes that too; they are saved first, in a new backup")
		}
		warnOfEffects(b)
	})
}
