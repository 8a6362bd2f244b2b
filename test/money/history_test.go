package money_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var (
	firstDay = domain.NewDate(2025, time.March, 1)
	scales   = map[string]int32{"USD": 2, "KWD": 3, "PTS_2": 0}
	// walletsIn has ids that a journal, a URL or a spreadsheet could take for syntax.
	walletsIn = map[string][]string{
		"USD":   {"sellers:1", "sellers:1:tips", "bob", "bob ", "a  b; 5 USD", "=cmd()"},
		"KWD":   {"sellers:2", "(virtual)", "é\u00a0\u2028%20", "::"},
		"PTS_2": {"[x]", " * points"},
	}
	hostile = []string{
		"", "plain", "two\nlines\n    outside  9 USD", "; date:1999-01-01", "(code) * | note", "a\tb\r\ninclude /nowhere", "x, date: 2001-01-01, [2002/02/02]", "日本語 100%",
	}
)

// history plays random commands on a ledger and on the model.
type history struct {
	*testing.T
	model
	dice     *rand.Rand
	store    *eventstore.Store
	ledger   *eventstore.Ledger
	now      atomic.Int64
	step     int
	outcomes map[string]int
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pick[T any](h *history, from ...T) T { return from[h.dice.IntN(len(from))] }

func dateOf(day int) domain.Date { return firstDay.AddDays(day) }

func (h *history) ids() []string { return slices.Sorted(maps.Keys(h.wallets)) }

func (h *history) amount(wallet string, minor int64) decimal.Decimal {
	return decimal.New(minor, -scales[h.wallets[wallet].currency])
}

func minor(m domain.Money) int64 { return m.Decimal().Shift(m.Scale()).IntPart() }

func play(t *testing.T, seed uint64, steps int) *history {
	h := &history{T: t, dice: rand.New(rand.NewPCG(seed, 18)), outcomes: map[string]int{}}
	h.model = model{wallets: map[string]*account{}, closed: -100}
	h.nextDay(0)
	var err error
	h.store, err = eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{
		Schema: pgtest.Schema(t), Projections: projections.All(), Clock: func() time.Time { return time.UnixMicro(h.now.Load()) },
	})
	check(t, err)
	t.Cleanup(h.store.Close)
	h.ledger = h.store.Ledger(eventstore.DefaultLedger)
	for _, currency := range slices.Sorted(maps.Keys(walletsIn)) {
		for _, id := range walletsIn[currency] {
			h.wallets[id] = &account{currency: currency, status: "open", ceiling: none}
			open := commands.OpenWallet{ID: id, Owner: "o", Currency: currency, Scale: new(scales[currency]), InitialBalance: h.amount(id, 3000)}
			record(h, open, &entry{kind: "opening", reference: id, legs: legs{id: 3000}}, nil)
		}
	}
	moves := []func(){
		h.transfer, h.transfer, h.cross, h.posting, h.posting, h.refund, h.refund, h.reverse, h.batch,
		h.placeHold, h.changeHold, h.changeHold, h.update, h.passTime,
	}
	for h.step = range steps {
		pick(h, moves...)()
	}
	return h
}

func (h *history) nextDay(days int) {
	h.today += days
	h.now.Store(dateOf(h.today).Time().Add(pickInstant(h.today)).UnixMicro())
}

// pickInstant goes through both edges of a day.
func pickInstant(day int) time.Duration {
	return []time.Duration{0, 12 * time.Hour, 24*time.Hour - time.Microsecond}[day%3]
}

// attempt runs a command, which must be refused with one of the codes, or pass if there are none.
func attempt[R any](h *history, cmd commands.Command[R], codes []string, opts ...commands.Option) (commands.Reply[R], bool) {
	h.Helper()
	reply, err := commands.Run(h.Context(), h.ledger, cmd, opts...)
	code := string(domain.CodeOf(err))
	if (err == nil) != (len(codes) == 0) || err != nil && !slices.Contains(codes, code) {
		h.Fatalf("step %d, %T%+[2]v: got %v, want one of %v", h.step, cmd, err, codes)
	}
	h.outcomes[cmp.Or(code, fmt.Sprintf("%T", cmd))]++
	return reply, err == nil
}

func record[R any](h *history, cmd commands.Command[R], e *entry, codes []string) bool {
	h.Helper()
	reply, ok := attempt(h, cmd, codes, commands.IdempotencyKey(e.reference))
	if e.id, e.position = reply.EntryID, reply.Cursor; ok {
		h.post(e)
	}
	return ok
}

// draft makes up what every money command has.
func (h *history) draft(kind string, l legs) (*entry, domain.Date, *domain.Metadata) {
	e := &entry{kind: kind, reference: fmt.Sprint("ref ", h.step), day: h.today, legs: l}
	var date domain.Date
	if h.dice.IntN(2) == 0 {
		e.day -= h.dice.IntN(6)
		date = dateOf(e.day)
	}
	if e.order = pick(h, hostile...); e.order == "" {
		return e, date, nil
	}
	return e, date, &domain.Metadata{"order": e.order, "date: x,": "1999-01-01"}
}

func (h *history) pair() (from, to string, amount int64) {
	ids := walletsIn[h.wallets[pick(h, h.ids()...)].currency]
	order := h.dice.Perm(len(ids))
	return ids[order[0]], ids[order[1]], 1 + h.dice.Int64N(1500)
}

func (h *history) transfer() {
	from, to, n := h.pair()
	e, date, metadata := h.draft("transfer", legs{from: -n, to: n})
	cmd := commands.Transfer{From: from, To: to, Amount: h.amount(from, n), EffectiveDate: date, Metadata: metadata, Description: pick(h, hostile...)}
	record(h, cmd, e, h.objections(e.day, e.legs, 0))
}

// cross takes money into or out of the ledger.
func (h *history) cross() {
	id, _, n := h.pair()
	e, date, metadata := h.draft("deposit", legs{id: n})
	if h.dice.IntN(2) == 0 {
		record(h, commands.Deposit{Wallet: id, Amount: h.amount(id, n), EffectiveDate: date, Metadata: metadata}, e, h.objections(e.day, e.legs, 0))
		return
	}
	e.kind, e.legs = "withdrawal", e.legs.negated()
	record(h, commands.Withdraw{Wallet: id, Amount: h.amount(id, n), EffectiveDate: date, Metadata: metadata}, e, h.objections(e.day, e.legs, 0))
}

func (h *history) posting() {
	e, date, metadata := h.draft("posting", legs{})
	cmd := commands.Post{EffectiveDate: date, Metadata: metadata, Description: pick(h, hostile...)}
	for range 1 + h.dice.IntN(3) {
		from, to, n := h.pair()
		e.legs.add(legs{from: -n, to: n})
		cmd.Legs = append(cmd.Legs, commands.Leg{Wallet: from, Amount: h.amount(from, -n)}, commands.Leg{Wallet: to, Amount: h.amount(to, n)})
	}
	codes := h.objections(e.day, e.legs, 0)
	e.legs = e.legs.nonZero()
	record(h, cmd, e, codes)
}

// draftReturn picks a recent entry to refund or reverse.
func (h *history) draftReturn(kind string) (e *entry, date domain.Date, metadata *domain.Metadata, codes []string) {
	e, date, metadata = h.draft(kind, nil)
	switch e.original = pick(h, h.entries[max(0, len(h.entries)-8):]...); {
	case e.original.original != nil || e.original.kind == "opening":
		codes = []string{"not_reversible"}
	case len(e.original.left) == 0 && e.original.reversed && kind == "reversal":
		codes = []string{"already_reversed"}
	case len(e.original.left) == 0:
		codes = []string{"exceeds_refundable"}
	}
	return e, date, metadata, codes
}

func (h *history) checkReturn(e *entry) []string {
	if e.day < e.original.day {
		return []string{"invalid"}
	}
	return h.objections(e.day, e.legs, 0)
}

// refund returns some of one payer's money from one payee, or from outside.
func (h *history) refund() {
	e, date, metadata, codes := h.draftReturn("refund")
	cmd := commands.Refund{EntryID: e.original.id, EffectiveDate: date, Metadata: metadata, Amount: decimal.NewFromInt(1)}
	if codes != nil {
		attempt(h, cmd, codes)
		return
	}
	left, ids := e.original.left, slices.Sorted(maps.Keys(e.original.left))
	first := pick(h, ids...)
	n := pick(h, left[first], (left[first]+1)/2|1, left[first]*2)
	e.legs = legs{first: n}
	for _, id := range ids {
		if len(e.legs) == 1 && left[id]*n < 0 && h.wallets[id].currency == h.wallets[first].currency {
			e.legs[id] = -n
		}
	}
	if n*left[first] < 0 {
		return
	}
	codes, cmd.Amount = h.checkReturn(e), h.amount(first, n).Abs()
	for _, id := range slices.Sorted(maps.Keys(e.legs)) {
		if e.legs[id]*e.legs[id] > left[id]*left[id] {
			codes = append(codes, "exceeds_refundable")
		}
		if len(e.original.legs) > 2 {
			cmd.Amount, cmd.Legs = decimal.Zero, append(cmd.Legs, commands.Leg{Wallet: id, Amount: h.amount(id, e.legs[id])})
		}
	}
	record(h, cmd, e, codes)
}

func (h *history) reverse() {
	e, date, metadata, codes := h.draftReturn("reversal")
	cmd := commands.Reverse{EntryID: e.original.id, EffectiveDate: date, Metadata: metadata}
	if date.IsZero() && h.dice.IntN(2) == 0 {
		cmd.AtOriginalDate, e.day = true, e.original.day
	}
	if e.legs = maps.Clone(e.original.left); codes == nil {
		codes = h.checkReturn(e)
	}
	record(h, cmd, e, codes)
}

// batch makes two deposits at once, so that a page of movements has several events.
func (h *history) batch() {
	a, b, n := h.pair()
	if h.objections(h.today, legs{a: n, b: n}, 0) != nil {
		return
	}
	deposit := func(id string) commands.Step {
		return commands.NewStep(commands.Deposit{DepositID: fmt.Sprint(h.step, id), Wallet: id, Amount: h.amount(id, n)})
	}
	reply, err := commands.RunBatch(h.Context(), h.ledger, []commands.Step{deposit(a), deposit(b)})
	check(h.T, err)
	for i, id := range []string{a, b} {
		step := reply.Result.Results[i]
		h.post(&entry{id: step.EntryID, position: step.Cursor, kind: "deposit", reference: fmt.Sprint(h.step, id), day: h.today, legs: legs{id: n}})
	}
}

func (h *history) placeHold() {
	id, _, n := h.pair()
	placed := &hold{id: fmt.Sprint("hold ", h.step), wallet: id, status: "held", remaining: n, lastDay: h.today + h.dice.IntN(4)}
	cmd := commands.PlaceHold{ID: placed.id, Wallet: id, Amount: h.amount(id, n), ExpiresAt: dateOf(placed.lastDay + 1).Time()}
	if _, ok := attempt(h, cmd, h.objections(none, legs{id: -n}, 0)); ok {
		h.holds = append(h.holds, placed)
	}
}

func (h *history) changeHold() {
	if len(h.holds) == 0 {
		return
	}
	held, n := pick(h, h.holds[max(0, len(h.holds)-2):]...), 1+h.dice.Int64N(600)
	ended := map[string][]string{"captured": {"hold_closed"}, "released": {"hold_closed"}, "expired": {"hold_expired"}}[h.statusOf(held)]
	orIfOpen := func(codes []string) []string {
		if ended != nil {
			return ended
		}
		return codes
	}
	switch h.dice.IntN(5) {
	case 0:
		if _, ok := attempt(h, commands.ReleaseHold{Hold: held.id}, ended); ok {
			held.status, held.remaining = "released", 0
		}
	case 1:
		raise := commands.RaiseHold{Hold: held.id, Amount: h.amount(held.wallet, n)}
		if _, ok := attempt(h, raise, orIfOpen(h.objections(none, legs{held.wallet: -n}, 0))); ok {
			held.remaining += n
		}
	default:
		e, date, metadata := h.draft("capture", legs{held.wallet: -n})
		cmd := commands.CaptureHold{Hold: held.id, Amount: new(h.amount(held.wallet, n)), KeepOpen: h.dice.IntN(3) > 0, EffectiveDate: date, Metadata: metadata}
		if to := pick(h, walletsIn[h.wallets[held.wallet].currency]...); to != held.wallet {
			cmd.To, e.legs[to] = to, n
		}
		codes := h.objections(e.day, e.legs, held.remaining)
		if n > held.remaining {
			codes = []string{"insufficient_funds"}
		}
		if !record(h, cmd, e, orIfOpen(codes)) {
			return
		}
		if held.remaining -= n; held.remaining == 0 || !cmd.KeepOpen {
			held.status, held.remaining = "captured", 0
		}
	}
}

func (h *history) update() {
	id := pick(h, h.ids()...)
	w := h.wallets[id]
	limit := func(n int64) domain.Limit {
		if n == none || n == -none {
			return domain.Unlimited
		}
		return domain.Limit(h.amount(id, n).String())
	}
	next := account{
		currency: w.currency, balance: w.balance, status: pick(h, "open", "open", "open", "open", "frozen", "closed"),
		floor: pick[int64](h, 0, -700, -none), ceiling: pick[int64](h, 3500, none, none),
	}
	var codes []string
	if next.status == "closed" && (w.balance != 0 || h.held(id) != 0) {
		codes = []string{"wallet_not_empty"}
	}
	cmd := commands.UpdateWallet{ID: id, Status: domain.WalletStatus(next.status), MinBalance: limit(next.floor), MaxBalance: limit(next.ceiling)}
	if _, ok := attempt(h, cmd, codes); ok {
		*w = next
	}
}

func (h *history) passTime() {
	if h.nextDay(1 + h.dice.IntN(2)); h.dice.IntN(3) == 0 {
		h.closed = h.today - 3
		attempt(h, commands.ClosePeriod{Through: dateOf(h.closed)}, nil)
	}
}
