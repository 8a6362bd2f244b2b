package bench

import (
	"cmp"
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// load is a number of clients, each of which starts its next operation when the last is answered.
type load struct {
	name    string
	clients int
	size    int // how many things one operation does; 1 if 0
	warmUp  int // how many to do before it is measured, if one round is too few to fill its caches
	do      func(client int) error
	result  *sample
}

// sample is what a load did in a round.
type sample struct {
	rate     float64 // things done a second
	p50, p99 time.Duration
	longest  time.Duration // set only where it is the point
}

func (s sample) against(other sample, name string) comparison {
	return compared(s.rate/other.rate, name)
}

func rateOf(done int, took time.Duration) sample { return sample{rate: float64(done) / took.Seconds()} }

func timed(operation func() error) (time.Duration, error) {
	began := time.Now()
	err := operation()
	return time.Since(began), err
}

// compare gives each load a round or more to warm up and then the run's rounds, taking turns, and
// sets each result to the median round.
func (r *run) compare(loads ...load) error {
	rounds := make([][]sample, len(loads))
	for round := range r.Rounds + 1 {
		for i, l := range loads {
			s, err := l.run(r.ctx, r.Round)
			for done := s.rate * r.Round.Seconds(); round == 0 && err == nil && done < float64(l.warmUp); done += s.rate * r.Round.Seconds() {
				s, err = l.run(r.ctx, r.Round)
			}
			if err != nil {
				return err
			}
			r.progress("round %d: %-44s %7.0f/s  p50 %s", round, l.name, s.rate, formatDuration(s.p50))
			if round > 0 {
				rounds[i] = append(rounds[i], s)
			}
		}
	}
	for i, l := range loads {
		slices.SortFunc(rounds[i], func(a, b sample) int { return cmp.Compare(a.rate, b.rate) })
		*l.result = rounds[i][len(rounds[i])/2]
	}
	return nil
}

func (l load) run(ctx context.Context, length time.Duration) (sample, error) {
	latencies := make([][]time.Duration, l.clients)
	clients, ctx := errgroup.WithContext(ctx)
	began := time.Now()
	for client := range l.clients {
		clients.Go(func() error {
			for last := time.Now(); ctx.Err() == nil; {
				if err := l.do(client); err != nil {
					return err
				}
				now := time.Now()
				latencies[client], last = append(latencies[client], now.Sub(last)), now
				if now.Sub(began) >= length {
					return nil
				}
			}
			return ctx.Err()
		})
	}
	if err := clients.Wait(); err != nil {
		return sample{}, err
	}
	all := slices.Concat(latencies...)
	s := percentiles(all)
	s.rate = float64(len(all)*max(1, l.size)) / time.Since(began).Seconds()
	return s, nil
}

func percentiles(latencies []time.Duration) sample {
	slices.Sort(latencies)
	return sample{p50: latencies[len(latencies)/2], p99: latencies[len(latencies)*99/100]}
}

// alternate times each operation n times, one after the other, with no concurrency.
func alternate(n int, operations ...func() error) ([]sample, error) {
	latencies := make([][]time.Duration, len(operations))
	for range n {
		for i, operation := range operations {
			took, err := timed(operation)
			if err != nil {
				return nil, err
			}
			latencies[i] = append(latencies[i], took)
		}
	}
	samples := make([]sample, len(operations))
	for i := range samples {
		samples[i] = percentiles(latencies[i])
	}
	return samples, nil
}
