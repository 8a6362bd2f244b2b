package register_test

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const (
	storyLength = 70
	// mostRefusedPercent bounds the entries of a possible story that are refused however often they are sent.
	// Those are the ones that would change what a wallet has paid or been paid, and those that need them.
	mostRefusedPercent = 20
)

// A random story is entered in a random order, with corrections among it. Whatever
// is accepted must give, on every day, what it gives when it is entered in date order.
func TestTheOrderOfEntryDoesNotMatter(t *testing.T) {
	forEachSeed(t, func(g *game) {
		story := g.story(storyLength)
		g.random.Shuffle(len(story), func(i, j int) { story[i], story[j] = story[j], story[i] })
		// A dividend from a wallet closes the days up to its record date, so those wait until most corrections are made.
		isDividend := func(l line) bool { return l.verb == "dividend" && l.fields["pay_from"] != nil }
		var dividends []line
		accepted, refused := g.enterAll(nil, slices.DeleteFunc(story, func(l line) bool {
			if isDividend(l) {
				dividends = append(dividends, l)
			}
			return isDividend(l)
		}))
		g.t.Logf("%d of %d entries were refused", len(refused), storyLength)
		if len(refused)*100 > storyLength*mostRefusedPercent {
			g.t.Errorf("%d of %d entries were refused: %v", len(refused), storyLength, refused)
		}
		g.wantAsInDateOrder(accepted)

		corrected := 0
		for i := range 30 {
			if i == 20 {
				accepted, _ = g.enterAll(accepted, append(dividends, refused...))
			}
			var done bool
			if accepted, done = g.correctSome(accepted); done {
				corrected++
			}
		}
		if corrected < 5 {
			g.t.Errorf("only %d of 30 corrections were accepted", corrected)
		}
		g.wantAsInDateOrder(accepted)
	})
}

// enter commits some lines together, leaving out those that are refused. Each gets its entry's id.
func (g *game) enter(lines []line) {
	err := g.ledger.Decide(g.t.Context(), func(u *eventstore.Unit) (err error) {
		for i, l := range lines {
			if lines[i].entryID, err = l.run(u); err != nil && domain.CodeOf(err) == "" {
				return fmt.Errorf("%s: %w", l, err)
			}
		}
		return nil
	})
	if err != nil {
		g.t.Fatal(err)
	}
}

// enterAll sends lines in batches of up to four, and again those that were refused, until none gets in.
func (g *game) enterAll(accepted, waiting []line) (all, refused []line) {
	for before := -1; before != len(accepted); waiting, refused = refused, nil {
		before = len(accepted)
		for batch := range slices.Chunk(waiting, 1+g.random.IntN(4)) {
			g.enter(batch)
		}
		for _, l := range waiting {
			if l.entryID == "" {
				refused = append(refused, l)
			} else {
				accepted = append(accepted, l)
			}
		}
	}
	return accepted, waiting
}

// correctSome voids, amends or restates an entry, and if that is accepted changes the story to match.
func (g *game) correctSome(story []line) (_ []line, done bool) {
	at, how := g.random.IntN(len(story)), "restate"
	if g.random.IntN(5) == 0 {
		at, how = len(story)-1-g.random.IntN(3), pick(g, []string{"void", "amend"})
	}
	l := story[at]
	changes := []object{{"void": true}, {"effective_date": l.day().AddDays(g.random.IntN(120) - 60)}}
	for field, value := range map[string]any{"units": "17", "price": "0.75", "holder": holders[0], "to": holders[1], "vesting": object{"months": 3}} {
		if _, has := l.fields[field]; has {
			changes = append(changes, object{field: value})
		}
	}
	slices.SortFunc(changes, func(a, b object) int { return bytes.Compare(encode(a), encode(b)) })
	change, correction := pick(g, changes), []line{{verb: how, fields: object{"entry_id": l.entryID}}}
	switch how {
	case "void":
		change = object{"void": true}
	case "amend":
		if change = (object{"units": "11"}); l.fields["units"] == nil {
			return story, false
		}
		maps.Copy(correction[0].fields, change)
	default:
		maps.Copy(correction[0].fields, change)
		correction[0].fields["reason"] = "A typo"
	}
	if change["effective_date"] != nil && l.fields["acquired"] == l.day() { // it could not be told from a default
		return story, false
	}
	if g.enter(correction); correction[0].entryID == "" {
		return story, false
	}
	g.t.Logf("%s: %s", correction[0], l)
	l.fields = maps.Clone(l.fields)
	maps.Copy(l.fields, change)
	switch {
	case change["void"] != nil:
		return slices.Delete(story, at, at+1), true
	case l.verb == "split": // with a new date, it is a new entry
		l.entryID = correction[0].entryID
		return append(slices.Delete(story, at, at+1), l), true
	}
	story[at] = l
	return story, true
}

// wantAsInDateOrder compares the ledger, on each day of a story and the next, with that story entered in order.
func (g *game) wantAsInDateOrder(story []line) {
	story = slices.SortedStableFunc(slices.Values(story), func(a, b line) int { return a.day().Compare(b.day()) })
	var want []domain.ShareEntry
	g.imagine(func(u *eventstore.Unit) {
		for _, l := range story {
			if _, err := l.run(u); err != nil {
				g.t.Fatalf("in date order, %s is refused: %v", l, err)
			}
		}
		want = g.entriesIn(u)
	})
	var got []domain.ShareEntry
	if err := g.ledger.DryRun(g.t.Context(), func(u *eventstore.Unit) error { got = g.entriesIn(u); return nil }); err != nil {
		g.t.Fatal(err)
	}
	var days []domain.Date
	for _, l := range story {
		days = append(days, l.day())
	}
	for _, day := range append(slices.Compact(days), dayOf(lastMonth+24)) {
		got, want := describe(got, day), describe(want, day)
		for _, side := range []map[string]string{got, want} {
			for name := range side {
				if got[name] != want[name] {
					g.t.Fatalf("on %s %s is\n%s\nand in date order\n%s\nThe story:\n%s", day, name, got[name], want[name], strings.ReplaceAll(fmt.Sprint(story), "} ", "}\n"))
				}
			}
		}
	}
}

func (g *game) entriesIn(u *eventstore.Unit) []domain.ShareEntry {
	entries, err := eventstore.Project(u, eventstore.Projector[[]domain.ShareEntry]{
		Query: eventstore.OfType(domain.ShareEntryTypes()...),
		Apply: func(entries []domain.ShareEntry, event eventstore.Event) ([]domain.ShareEntry, error) {
			e, err := eventstore.Decode[domain.ShareEntry](event)
			return append(entries, e), err
		},
	})
	if err != nil {
		g.t.Fatal(err)
	}
	return entries
}

// describe adds up a log to the end of a day, as the tables do, and spells out all that a reader
// can see: lots in their order, vesting, ratios, supplies, pools, payouts and the fully diluted total.
func describe(entries []domain.ShareEntry, day domain.Date) map[string]string {
	b := newBooks()
	ratios, paid := map[string]domain.ConversionMove{}, map[string]domain.Money{}
	for _, e := range entries {
		if e.Date.After(day) {
			continue
		}
		b.add(e)
		for _, m := range e.Conversions {
			ratios[m.Class] = m
		}
		for _, p := range e.Payouts {
			paid[p.Holder] = paid[p.Holder].Add(p.Amount)
		}
	}
	facts := map[string]string{}
	for _, key := range slices.SortedFunc(maps.Keys(b.lots), func(x, y lotKey) int {
		return cmp.Or(b.lots[x].Acquired.Compare(b.lots[y].Acquired), cmp.Compare(x.seq, y.seq))
	}) {
		if lot := b.lots[key]; !lot.Units.IsZero() || lot.Cost.Sign() != 0 || !lot.Restriction.IsZero() {
			facts[key.class+" of "+key.holder] += fmt.Sprintln(lot.ID, lot.Acquired, lot.Units, lot.Cost.Decimal(), lot.Unvested(day), lot.Restriction.Tranches())
		}
	}
	for id, i := range b.instruments {
		if i.LapsedBy(day) { // whether or not an entry says so yet
			if b.figures.add("reserved", i.Class, -i.Reserved.IntPart()); i.Terms.Plan != "" {
				b.figures.add("awarded", "", -i.Reserved.IntPart())
			}
			i.Expired, i.Reserved = i.Expired.Add(i.Outstanding()), decimal.Zero
		}
		if i.Granted.IsPositive() {
			facts[id] = fmt.Sprintln(i.Holder, i.Granted, i.Exercised, i.Forfeited, i.Expired, i.Reserved, i.Ratio, i.Strike, i.Vested(day), i.Schedule(), string(encode(i.Terms)))
		}
	}
	f := b.figures
	for name, n := range f {
		if _, ofInstrument := b.instruments[name.of]; n != 0 && !ofInstrument {
			facts[fmt.Sprint(name)] = fmt.Sprint(n)
		}
	}
	for holder, amount := range paid {
		if amount.Sign() != 0 {
			facts["paid to "+holder] = amount.String()
		}
	}
	ratio := ratios[preferred]
	facts["the ratio"] = fmt.Sprint(ratio.Ratio.To, " ", ratio.Rounding)
	facts["fully diluted"] = ratio.Ratio.To.Times(whole(f.get("issued", preferred) - f.get("treasury", preferred))).
		Add(domain.NewRatio(f.get("issued", common)-f.get("treasury", common)+f.get("reserved", common)+f.get("pool", "")-f.get("awarded", ""), 1)).String()
	return facts
}
