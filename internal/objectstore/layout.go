package objectstore

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"
)

// likelyPartSizes asks only for the first and last part if those between can be as large as the first.
// A wrong guess shows, since the parts' MD5s then don't join to the ETag.
func (t *transfer) likelyPartSizes(ctx context.Context, parts int) ([]int64, error) {
	if t.source.Size <= PartSize {
		return nil, nil
	}
	ends, err := t.sizesOf(ctx, []int{1, parts})
	if ends == nil {
		return nil, err
	}
	if ends[0]*int64(parts-1)+ends[1] != t.source.Size {
		return t.partSizes(ctx, parts)
	}
	return append(slices.Repeat(ends[:1], parts-1), ends[1]), nil
}

// partSizes gives the sizes of the source's parts, or nil if the store doesn't tell.
func (t *transfer) partSizes(ctx context.Context, parts int) ([]int64, error) {
	if parts == 1 {
		return []int64{t.source.Size}, nil
	}
	numbers := make([]int, parts)
	for i := range numbers {
		numbers[i] = i + 1
	}
	sizes, err := t.sizesOf(ctx, numbers)
	var total int64
	for _, size := range sizes {
		total += size
	}
	if total != t.source.Size {
		return nil, err
	}
	return sizes, err
}

func (t *transfer) sizesOf(ctx context.Context, numbers []int) ([]int64, error) {
	sizes := make([]int64, len(numbers))
	group, asking := errgroup.WithContext(ctx)
	group.SetLimit(partsAtOnce)
	for i := 0; i < len(numbers) && asking.Err() == nil; i++ {
		group.Go(func() error {
			query := t.from.versionQuery(t.source.ID)
			query.Set("partNumber", strconv.Itoa(numbers[i]))
			response, err := t.from.send(asking, request{method: http.MethodHead, key: t.source.Key, query: query})
			if err != nil {
				return err
			}
			sizes[i] = max(response.ContentLength, 0)
			return response.Body.Close()
		})
	}
	switch err := group.Wait(); {
	case errors.Is(err, ErrRefused):
		return nil, nil
	case err != nil:
		return nil, err
	}
	return sizes, ctx.Err()
}
