package service

import (
	"context"

	"github.com/google/uuid"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/state"
	"replgate/translate"
)

// Replace makes a document the bucket's whole configuration.
func (s *Service) Replace(ctx context.Context, c Caller, name string, root *document.Element) ([]translate.Note, error) {
	written, err := c.Dialect.Decode(root, dialects.DecodeOptions{NewID: uuid.NewString})
	if err != nil {
		return nil, err
	}
	b, err := s.open(ctx, name)
	if err != nil {
		return nil, err
	}
	defer b.unlock()
	if err := s.resolve(ctx, c.User, b, &written); err != nil {
		return nil, err
	}
	p, err := s.planAll(ctx, c.Dialect.Profile(), b, written)
	if err != nil {
		return nil, err
	}
	p.next.Document = &state.Document{Dialect: c.Dialect.Name(), Variant: c.Variant, XML: string(c.Dialect.Marshal(root))}
	return p.notes, s.apply(ctx, b, c.author("PutBucketReplication"), p.next)
}

// Remove deletes all of a bucket's rules. It is no error if there are none.
func (s *Service) Remove(ctx context.Context, c Caller, name string) error {
	b, err := s.open(ctx, name)
	if err != nil {
		return err
	}
	defer b.unlock()
	return s.apply(ctx, b, c.author("DeleteBucketReplication"), state.Record{})
}

// Document gives a bucket's configuration in the caller's dialect: as it was
// written if the caller's dialect wrote it, and otherwise in the nearest form.
func (s *Service) Document(ctx context.Context, c Caller, name string) (*document.Element, []translate.Note, error) {
	b, err := s.open(ctx, name)
	if err != nil {
		return nil, nil, err
	}
	b.unlock()
	root, notes, err := s.Show(c, b.Bucket, b.present)
	if err != nil {
		return nil, nil, err
	}
	return root, append(s.standingNotes(b), notes...), nil
}

// Show is Document for any record of a bucket, such as one from the history. It asks no backend.
func (s *Service) Show(c Caller, at state.Bucket, record state.Record) (*document.Element, []translate.Note, error) {
	if d := record.Document; d != nil && d.Dialect == c.Dialect.Name() && d.Variant == c.Variant {
		root, err := document.Parse([]byte(d.XML))
		return root, nil, err
	}
	view := s.view(c, &bucket{Bucket: at, present: record})
	if err := view.check(); err != nil {
		return nil, nil, err
	}
	root, err := c.Dialect.Encode(view.Config)
	return root, remarks(view.Fitted), err
}
