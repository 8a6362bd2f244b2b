package bench

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	overloadClients = 6000
	// overloadCommands make a batch just too small to count against the budget for large bodies.
	overloadCommands = 60
	rebuiltEvents    = 300_000
)

// strain measures a server that is asked for more than it can do, and one whose tables are being rebuilt.
func (r *run) strain() error {
	b, err := r.grownBook(r.scaled(rebuiltEvents), 0)
	if err == nil {
		err = r.writeDuringRebuild(b)
	}
	if err == nil {
		err = r.overload(b)
	}
	if err == nil {
		_, err = r.audit(b)
	}
	return err
}

func (r *run) writeDuringRebuild(b *book) error {
	var rebuild errgroup.Group
	ended := make(chan struct{})
	rebuild.Go(func() error {
		defer close(ended)
		_, err := r.cli(b.schema, "rebuild", "--ledger", b.ledger)
		return err
	})
	var latencies []time.Duration
	for rebuilding := true; rebuilding; {
		began := time.Now()
		if err := b.transferVia(b.clients[0]); err != nil {
			return errors.Join(err, rebuild.Wait())
		}
		latencies = append(latencies, time.Since(began))
		select {
		case <-ended:
			rebuilding = false
		default:
		}
	}
	during := percentiles(latencies)
	r.report.add(row{sample: during, work: fmt.Sprintf("One client during a rebuild of %s events; the slowest took %s",
		formatCount(r.scaled(rebuiltEvents)), formatDuration(latencies[len(latencies)-1]))})
	return rebuild.Wait()
}

// overload has each client that gets 429 wait for a second, as Retry-After asks.
func (r *run) overload(b *book) error {
	clients := make([]client, r.scaled(overloadClients))
	for i := range clients {
		clients[i].address = b.address
		defer clients[i].close()
	}
	before, began := b.acknowledged.Load(), time.Now()
	_, err := load{clients: len(clients), do: func(i int) error {
		err := b.acknowledge(overloadCommands, b.batch(&clients[i], 0, overloadCommands, b.transferCommand))
		if clients[i].status == http.StatusTooManyRequests {
			time.Sleep(time.Second)
			return nil
		}
		return err
	}}.run(r.ctx, time.Duration(r.Rounds)*r.Round)
	if err != nil {
		return err
	}
	r.report.add(row{
		work:   fmt.Sprintf("Overload: %s clients sending batches of %d", formatCount(len(clients)), overloadCommands),
		sample: sample{rate: float64(b.acknowledged.Load()-before) / time.Since(began).Seconds()}, memoryMB: b.peakMB(),
	})
	return nil
}
