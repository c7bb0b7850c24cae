package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"replgate/backends"
	"replgate/dialects"
	"replgate/dialects/s3"
	"replgate/internal/config"
	"replgate/internal/state"
	"replgate/translate"
)

// RollbackRequest says which change to undo.
type RollbackRequest struct {
	Bucket state.Bucket
	// Change is the bucket's latest if it is 0.
	Change int64
	// Expect, unless it is 0, is the change that must be the bucket's latest.
	Expect int64
	// Dialect finds the dialect that wrote a document.
	Dialect func(name string) (dialects.Dialect, error)
}

// Rollback is a plan to put a bucket's rules back as they were before a change.
type Rollback struct {
	Undoes state.Change
	// Latest is the bucket's last change when the plan was made.
	Latest        int64
	Present, Next state.Record
	Notes         []translate.Note
	// Recopies are the destinations to which a copy of existing objects would start.
	Recopies []translate.Destination
}

// Needed is false if the bucket has those rules already.
func (r *Rollback) Needed() bool { return !r.Next.Equal(r.Present) }

// PlanRollback plans the earlier rules as if a client wrote them today. Swap from Present to Next carries it out.
func (s *Service) PlanRollback(ctx context.Context, request RollbackRequest) (*Rollback, error) {
	b, err := s.openAt(ctx, request.Bucket)
	if err != nil {
		return nil, err
	}
	defer b.unlock()
	r := &Rollback{Latest: b.latestID, Present: b.present, Next: b.present}
	if r.Undoes, err = s.changeToUndo(ctx, b, request); err != nil {
		return nil, err
	}
	earlier := r.Undoes.Before
	if earlier.Written.Equal(b.present.Written) && earlier.Document.Equal(b.present.Document) {
		return r, nil
	}
	// Rules without a document are those of OSS, a migration or an outsider, none of which needs versioning.
	dialect := translate.Profile{Unversioned: true}
	if earlier.Document != nil {
		writer, err := request.Dialect(earlier.Document.Dialect)
		if err != nil {
			return nil, err
		}
		dialect = writer.Profile()
	}
	p, err := s.planReturn(ctx, dialect, b, earlier)
	if err == nil {
		err = s.checkVersioning(ctx, b, p.next.Native)
	}
	if err != nil {
		return nil, err
	}
	r.Next, r.Notes, r.Recopies = p.next, append(p.notes, s.rollbackNotes(b, p.next)...), b.recopies(p.next)
	return r, nil
}

func (s *Service) changeToUndo(ctx context.Context, b *bucket, request RollbackRequest) (state.Change, error) {
	switch {
	case b.unsaved != nil:
		return state.Change{}, b.unsaved
	case b.latestID == 0:
		return state.Change{}, fmt.Errorf("the history has no change of %s, so there is nothing to undo", b.Bucket)
	case request.Expect != 0 && request.Expect != b.latestID:
		return state.Change{}, fmt.Errorf("the latest change of %s is %d, not %d, so the rules were left alone; read the plan again", b.Bucket, b.latestID, request.Expect)
	case !b.known.Equal(b.present):
		return state.Change{}, fmt.Errorf("backend %q shows rules for %q that were replaced a moment ago, and may be reading late; try again in %s",
			b.Backend, b.Name, backends.Lag(b.backend))
	}
	change, err := s.store.Change(ctx, cmp.Or(request.Change, b.latestID))
	if err == nil && change.Bucket != b.Bucket {
		err = fmt.Errorf("change %d is not one of %s", change.ID, b.Bucket)
	}
	return change, err
}

// planReturn plans a document as its PUT was planned. Other rules came one destination at a time,
// or not through us, so the destinations that are as they were stay untouched.
func (s *Service) planReturn(ctx context.Context, dialect translate.Profile, b *bucket, earlier state.Record) (plan, error) {
	stays := func(to translate.Destination) bool {
		return earlier.Document == nil && hasRuleTo(earlier.Written, to) && earlier.Written.To(to).Equal(b.present.Written.To(to))
	}
	returning, staying := partition(earlier.Written.Clone(), stays)
	if err := s.resolve(ctx, config.User{}, b, &returning); err != nil {
		return plan{}, err
	}
	if len(staying.Rules) == 0 {
		p, err := s.planAll(ctx, dialect, b, returning)
		p.next.Document = earlier.Document
		return p, err
	}
	step := *b
	step.present = state.Record{Written: staying}
	_, step.present.Native = partition(b.present.Native, stays)
	_, step.present.Moved = partition(b.present.Moved, stays)
	var notes []translate.Note
	for _, to := range returning.Destinations() {
		p, err := s.planDestination(ctx, dialect, &step, to, returning.To(to).Rules)
		if err != nil {
			return plan{}, err
		}
		step.present, notes = p.next, append(notes, p.notes...)
	}
	next := step.present
	next.Written = inOrderOf(earlier.Written, stays, returning)
	return plan{next: next, notes: append(notes, b.changeNotes(next)...)}, nil
}

// inOrderOf gives the earlier rules, with each that doesn't stay as it was resolved today.
func inOrderOf(earlier translate.Config, stays func(translate.Destination) bool, resolved translate.Config) translate.Config {
	all := earlier.Clone()
	for i, rule := range all.Rules {
		if !stays(rule.Destination) {
			all.Rules[i], resolved.Rules = resolved.Rules[0], resolved.Rules[1:]
		}
	}
	return all
}

// checkVersioning finds what the backend would refuse, so that a plan promises nothing that fails.
func (s *Service) checkVersioning(ctx context.Context, b *bucket, native translate.Config) error {
	from := Versioned{b.Bucket, b.versioning}
	for _, to := range native.Destinations() {
		if native.To(to).Equal(b.present.Native.To(to)) {
			continue
		}
		err := CheckSource(b.profile(), from)
		if holder, configured := s.backends[to.Location]; configured && err == nil {
			there := Versioned{Bucket: state.Bucket{Backend: to.Location, Name: to.Bucket}}
			if there.Versioning, err = holder.Versioning(ctx, to.Bucket); err == nil {
				err = CheckPair(b.profile(), from, there)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) rollbackNotes(b *bucket, next state.Record) (notes []translate.Note) {
	note := func(format string, args ...any) {
		notes = append(notes, translate.Note{Message: fmt.Sprintf(format, args...)})
	}
	for _, to := range b.present.Native.Destinations() {
		if s3.IsMinIOARN(to.Location) && !hasRuleTo(next.Native, to) {
			note("the remote target of %s goes with its rules, and the config has no keys for it, so this rollback can't be undone; "+
				"add that server as a backend first", to)
		}
	}
	for _, to := range next.Native.Destinations() {
		if s3.IsMinIOARN(to.Location) && !hasRuleTo(b.present.Native, to) {
			note("%s is on a server that the config doesn't have, so the rollback fails if its remote target was removed; "+
				"then add the rule again with mc", to)
		}
	}
	if b.versioning == backends.Unversioned && slices.ContainsFunc(next.Written.Rules, func(rule translate.Rule) bool {
		return !rule.Disabled && rule.Deletes != translate.NoDeletes
	}) {
		note("versioning is %s, so a repeated delete destroys the only replica", b.versioning)
	}
	return notes
}

// recopies gives the destinations to which next starts a copy of existing objects.
func (b *bucket) recopies(next state.Record) []translate.Destination {
	return slices.DeleteFunc(Carried(next).Destinations(), func(to translate.Destination) bool {
		had, has := b.present.Native.To(to), next.Native.To(to)
		if hasRuleTo(next.Moved, to) {
			had, has = b.present.Moved.To(to), next.Moved.To(to)
		} else if len(backends.Cautions(b.backend, had, has)) > 0 {
			had = translate.Config{} // The store deletes the rule and adds another.
		}
		return !has.AsksForMoreExisting(had) && !slices.ContainsFunc(translate.Compare(had, has).Differences, func(d translate.Difference) bool {
			return d.Event == translate.ExistingObject && d.Side == translate.Second
		})
	})
}
