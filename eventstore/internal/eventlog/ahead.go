package eventlog

import (
	"iter"
	"sync"
)

// Ahead runs seq on another goroutine, one value ahead of the caller.
func Ahead[T any](seq iter.Seq2[T, error]) iter.Seq2[T, error] {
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
