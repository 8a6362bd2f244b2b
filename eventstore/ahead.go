package eventstore

import (
	"context"
	"iter"
	"sync"
)

// pagesAhead is pages for a whole span, oldest first, and a caller that leaves db alone meanwhile.
// If there is more than one page, each is read while the caller works on the one before.
func (s *Store) pagesAhead(ctx context.Context, db querier, sp span) iter.Seq2[[]Event, error] {
	return func(yield func([]Event, error) bool) {
		first := sp
		first.limit = firstPageEvents
		page, more, err := s.page(ctx, db, first)
		if err == nil && len(page) == 0 || !yield(page, err) || !more {
			return
		}
		sp.after = page[len(page)-1].Position
		ahead(s.pages(ctx, db, sp))(yield)
	}
}

// ahead runs seq on another goroutine, one value ahead of the caller.
func ahead[T any](seq iter.Seq2[T, error]) iter.Seq2[T, error] {
	type result struct {
		value T
		err   error
	}
	return func(yield func(T, error) bool) {
		results, stop := make(chan result), make(chan struct{})
		var producer sync.WaitGroup
		producer.Go(func() {
			defer close(results)
			for value, err := range seq {
				select {
				case results <- result{value, err}:
				case <-stop:
					return
				}
			}
		})
		defer producer.Wait()
		defer close(stop)
		for r := range results {
			if !yield(r.value, r.err) {
				return
			}
		}
	}
}
