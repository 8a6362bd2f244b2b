package bench

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"
)

const (
	besideClients = 8
	// longestWait is how many times the usual p50 a transfer may wait, beside work that writes little or nothing.
	longestWait = 20
)

// slowWork is something slow that is done on a ledger while it takes transfers.
type slowWork struct {
	name string
	do   func() error
	// writesMuch is set if transfers must wait while its rows are written.
	writesMuch bool
}

// beside measures how long transfers wait while slow work is done on their ledger.
func (r *run) beside() error {
	c, err := r.serveCompany(r.newSite(), r.scaled(companyGrants), r.scaled(1000))
	if err == nil {
		err = c.forfeitToday()
	}
	if err != nil {
		return err
	}
	var usual sample
	for range 2 { // the first warms the server
		if _, usual, err = r.transfersBeside(c, func() error { time.Sleep(r.Round); return nil }); err != nil {
			return err
		}
	}
	r.add(row{work: "Nothing", sample: usual, ratio: compared(ratio(usual.longest, usual.p50), "the usual p50")})
	r.note("The ledger has %s vesting grants. All the while, %d clients send transfers and another issues shares twice a second.", formatCount(c.grants), besideClients)
	r.note("Takes is the time of the work. The other figures are those of the transfers beside it, and the ratio is that of the longest.")

	var failures []error
	for _, work := range r.slowWorks(c) {
		took, waits, err := r.transfersBeside(c, work.do)
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", work.name, err))
			continue
		}
		longest := compared(ratio(waits.longest, usual.p50), "the usual p50")
		if !work.writesMuch {
			longest = longest.atMost(longestWait)
		}
		r.add(row{work: work.name, took: took, sample: waits, ratio: longest})
	}
	return errors.Join(append(failures, r.audit(c.testLedger))...)
}

func (r *run) slowWorks(c company) []slowWork {
	client, vesting, imported := c.clients[0], r.scaled(500), r.scaled(10_000)
	send := func(path, body string) func() error {
		return func() error { return client.succeed(http.MethodPost, c.path+path, body) }
	}
	split := fmt.Sprintf(`{"split_id":"%s","ratio_from":1,"ratio_to":2}`, uuid.New())
	rows := formatCount(imported) + " rows"
	return []slowWork{
		{name: "A dry run of 10 exercises dated yesterday", do: send("/batch?dry_run=true", batchOf(0, 10, func(i int) string { return c.exercise(i, daysAgo(1)) }))},
		{name: "A dry run of a split", do: send("/classes/common/splits?dry_run=true", split)},
		{name: "A dry run of an import of " + rows, do: send("/imports?filename=shares.csv&dry_run=true", shareList(imported))},
		{name: "A grant refused for its pool", do: func() error {
			return client.refused("pool", http.MethodPost, c.path+"/batch", alone(grant("large", 0, 2_000_000_000, daysAgo(0))))
		}},
		{name: "An exercise back-dated by two years", do: send("/batch", alone(c.exercise(0, daysAgo(730))))},
		{name: "The cap table", do: c.getting("/cap-table")},
		{name: "The cap table of a year ago", do: c.getting("/cap-table?as_of=" + daysAgo(365).String())},
		{name: "An export as xlsx", do: c.getting("/exports/xlsx")},
		{name: "An export as Open Cap Format", do: c.getting("/exports/ocf")},
		{name: "A split", do: send("/classes/common/splits", split), writesMuch: true},
		{name: "An import of " + rows, do: send("/imports?filename=shares.csv", shareList(imported)), writesMuch: true},
		{name: formatCount(vesting) + " issuances that vest over 1,200 months", do: send("/batch", batchOf(0, vesting, vestingIssuance(1200))), writesMuch: true},
	}
}

// shareList is a spreadsheet of new holders of the company's class.
func shareList(rows int) string {
	var list strings.Builder
	list.WriteString("Holder,Class,Shares,Date\n")
	for i := range rows {
		fmt.Fprintf(&list, "Investor %d,Common,100,%s\n", i, daysAgo(0))
	}
	return list.String()
}

// transfersBeside does some work while other clients write, and returns its time and their transfers' waits.
func (r *run) transfersBeside(c company, work func() error) (took time.Duration, waits sample, err error) {
	working, done := context.WithCancel(r.ctx)
	defer done()
	var writers errgroup.Group
	latencies := make([][]time.Duration, besideClients)
	for i := range latencies {
		writers.Go(func() error {
			for {
				latency, err := timed(func() error { return c.transferVia(c.clients[1+i]) })
				if latencies[i] = append(latencies[i], latency); err != nil || working.Err() != nil {
					return err
				}
			}
		})
	}
	writers.Go(func() error { return c.keepIssuing(working, c.clients[1+besideClients]) })

	took, err = timed(work)
	done()
	err = errors.Join(err, writers.Wait())
	all := slices.Concat(latencies...)
	waits = percentiles(all)
	waits.longest = slices.Max(all)
	return took, waits, err
}

func (c company) keepIssuing(ctx context.Context, via *client) error {
	for ticks := time.Tick(time.Second / 2); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticks:
			if err := via.create(http.MethodPost, c.path+"/batch", alone(issuance(1, 1, daysAgo(0)))); err != nil {
				return err
			}
		}
	}
}
