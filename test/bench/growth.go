package bench

import (
	"errors"
	"fmt"
	"strconv"
	"time"
)

// growing is work whose size can be chosen. It is done on a new ledger with one wallet.
type growing struct {
	name    string // with a %s for the size
	few     int
	prepare func(b *testLedger, n int) error
	work    func(b *testLedger, n int) error
	// most is how many times as long ten times as much may take.
	most float64
}

const linear = 13

func (r *run) growingWorks() []growing {
	nothing, issuances := func(*testLedger, int) error { return nil }, r.scaled(500)
	placeHolds := func(b *testLedger, n int) error {
		return b.fill(n, func(i int) string {
			return fmt.Sprintf(`"command":"place_hold","id":"hold%d","wallet":"w0","amount":"1"`, i)
		})
	}
	issueLots := func(b *testLedger, n int) error {
		return b.fill(n, func(int) string { return issuance(0, 1, daysAgo(0)) })
	}
	twoHolders := func(b *testLedger, _ int) error { return b.incorporate(2) }
	return []growing{
		{
			name: "%s grants in batches", few: r.scaled(10_000), most: 10 / 0.7, prepare: (*testLedger).incorporate,
			work: func(b *testLedger, n int) error {
				return b.fill(n, func(i int) string { return grant(fmt.Sprint("o", i), i, 4800, daysAgo(0)) })
			},
		},
		{name: "Placing %s holds on one wallet", few: r.scaled(1000), most: linear, prepare: nothing, work: placeHolds},
		{
			name: "Releasing %s holds on one wallet", few: r.scaled(1000), most: linear, prepare: placeHolds,
			work: func(b *testLedger, n int) error {
				return b.fill(n, func(i int) string { return fmt.Sprintf(`"command":"release_hold","hold":"hold%d"`, i) })
			},
		},
		{name: "Issuing %s lots to one holder", few: r.scaled(3000), most: linear, prepare: twoHolders, work: issueLots},
		{
			name: "Transferring a holding of %s lots", few: r.scaled(3000), most: linear,
			prepare: func(b *testLedger, n int) error { return errors.Join(twoHolders(b, n), issueLots(b, n)) },
			work: func(b *testLedger, n int) error {
				return b.post("/classes/common/transfers", fmt.Sprintf(`{"from":"h0","to":"h1","units":%d}`, n))
			},
		},
		{
			name: formatCount(issuances) + " issuances that vest in %s tranches", few: 120, most: linear,
			prepare: func(b *testLedger, _ int) error { return b.incorporate(issuances) },
			work:    func(b *testLedger, months int) error { return b.fill(issuances, vestingIssuance(months)) },
		},
	}
}

// growth times each kind of work at one size and at ten times that. The small size is done ten times, so
// that both sides meet as many garbage collections and checkpoints.
func (r *run) growth() error {
	s, err := r.serve(r.newSite())
	if err != nil {
		return err
	}
	var ledgers int
	measure := func(g growing, n int) (time.Duration, error) {
		ledgers++
		b, err := s.openLedger("growth"+strconv.Itoa(ledgers), 1)
		if err == nil {
			err = g.prepare(b, n)
		}
		if err != nil {
			return 0, err
		}
		return timed(func() error { return g.work(b, n) })
	}
	var failures []error
	for _, g := range r.growingWorks() {
		_, errWarmUp := measure(g, g.few/10)
		var few time.Duration
		var errFew error
		for i := 0; i < 10 && errFew == nil; i++ {
			var took time.Duration
			took, errFew = measure(g, g.few)
			few += took / 10
		}
		many, errMany := measure(g, 10*g.few)
		if err := errors.Join(errWarmUp, errFew, errMany); err != nil {
			failures = append(failures, err)
			continue
		}
		r.add(row{
			work: fmt.Sprintf(g.name, formatCount(10*g.few)), took: many, memoryMB: s.peakMB(),
			ratio: compared(ratio(many, few), "the time for "+formatCount(g.few)).atMost(g.most),
		})
	}
	return errors.Join(failures...)
}
