package register_test

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// line is a command of a story, as its JSON fields, so that a correction can change them.
type line struct {
	verb    string
	fields  object
	entryID string // once a ledger has accepted it
}

type object = map[string]any

func (l line) day() domain.Date { return l.fields["effective_date"].(domain.Date) }

func (l line) String() string { return l.verb + " " + string(encode(l.fields)) }

func encode(value any) []byte {
	data, err := json.Marshal(value, json.Deterministic(true))
	if err != nil {
		panic(err)
	}
	return data
}

func verb[C commands.Command[R], R any](u *eventstore.Unit, fields object) (string, error) {
	var cmd C
	if err := json.Unmarshal(encode(fields), &cmd, json.RejectUnknownMembers(true)); err != nil {
		panic(err)
	}
	reply, err := commands.Decide(u, cmd)
	return reply.EntryID, err
}

var verbs = map[string]func(*eventstore.Unit, object) (string, error){
	"issue": verb[commands.IssueShares], "transfer": verb[commands.TransferShares], "buyback": verb[commands.BuyBackShares],
	"cancel": verb[commands.CancelShares], "convert": verb[commands.ConvertShares], "replace": verb[commands.ReplaceLots],
	"vest": verb[commands.VestShares], "grant": verb[commands.GrantInstrument], "exercise": verb[commands.ExerciseInstrument],
	"forfeit": verb[commands.ForfeitInstrument], "reprice": verb[commands.RepriceInstrument], "accelerate": verb[commands.AccelerateInstrument],
	"assign": verb[commands.TransferInstrument], "settle": verb[commands.ConvertInstrument], "terms": verb[commands.UpdateInstrument],
	"terminate": verb[commands.TerminateHolder], "authorize": verb[commands.AuthorizeShares], "ratio": verb[commands.SetConversionRatio],
	"pool": verb[commands.AdjustPool], "split": verb[commands.SplitClass], "dividend": verb[commands.PayDividend],
	"void": verb[commands.VoidEntry], "amend": verb[commands.AmendEntry], "restate": verb[commands.RestateEntry],
}

func (l line) run(u *eventstore.Unit) (entryID string, err error) { return verbs[l.verb](u, l.fields) }

// author makes up the commands of a story. Many of them cannot happen.
type author struct {
	*game
	instruments []string
	lots        []object // the class, holder, id and size of each that was issued
}

func (a *author) count(most int64) string { return fmt.Sprint(1 + a.random.Int64N(most)) }

// sometimes adds each of the fields one time in three.
func (a *author) sometimes(to, fields object) object {
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if a.random.IntN(3) == 0 {
			to[name] = fields[name]
		}
	}
	return to
}

func (a *author) vesting() object {
	return pick(a.game, []object{{}, {"months": 6}, {"months": 12, "cliff_months": 3}, {"months": 70}})
}

func (a *author) next(day domain.Date) line {
	name, fields := pick(a.game, []func(domain.Date) (string, object){a.issue, a.issue, a.move, a.move, a.move, a.grant, a.onInstrument, a.onInstrument, a.onInstrument, a.onCompany})(day)
	fields["effective_date"] = day
	return line{verb: name, fields: fields}
}

func (a *author) issue(domain.Date) (string, object) {
	fields := object{"class": pick(a.game, classes), "holder": pick(a.game, holders), "units": a.count(90), "price": a.price(), "lot_id": a.newID()}
	a.lots = append(a.lots, fields)
	return "issue", a.sometimes(fields, pick(a.game, []object{{"vesting": a.vesting(), "pay_to": firm}, {"from_treasury": true}, {"plan": plan}, {"acquired": dayOf(1)}}))
}

func (a *author) move(day domain.Date) (string, object) {
	if len(a.lots) == 0 {
		return a.issue(day)
	}
	lot := pick(a.game, a.lots)
	holder := lot["holder"].(string)
	fields := object{"class": lot["class"], "holder": holder, "units": a.count(50)}
	switch a.random.IntN(9) {
	case 0:
		fields["price"] = a.price()
		return "buyback", a.sometimes(fields, object{"retire": true, "take": "unvested", "pay_from": firm})
	case 1:
		return "cancel", a.sometimes(fields, object{"balance_lot_id": a.newID()})
	case 2:
		fields["class"], fields["lot_id"] = preferred, a.newID()
		return "convert", a.sometimes(fields, object{"include_unvested": true, "rounding": "normal"})
	case 3:
		delete(fields, "units")
		return "vest", a.sometimes(fields, object{"units": a.count(9)})
	case 4:
		delete(fields, "units")
		fields["lots"], fields["into"] = []any{lot["lot_id"]}, []object{{"lot_id": a.newID(), "units": lot["units"]}}
		return "replace", fields
	}
	delete(fields, "holder")
	fields["from"], fields["to"], fields["lot_id"] = holder, a.otherThan(holder), a.newID()
	return "transfer", a.sometimes(fields, object{"price": a.price(), "include_unvested": true, "balance_lot_id": a.newID()})
}

func (a *author) grant(day domain.Date) (string, object) {
	fields := object{"id": a.newID(), "type": "option", "class": common, "holder": pick(a.game, holders), "units": "120"}
	if a.instruments = append(a.instruments, fields["id"].(string)); a.random.IntN(5) == 0 {
		fields["type"], fields["interest_rate"] = "note", "0.07"
		return "grant", fields
	}
	fields["exercise_price"], fields["vesting"] = "1/3", a.vesting()
	return "grant", a.sometimes(fields, object{"plan": plan, "early_exercise": true, "expires_on": day.AddDays(a.random.IntN(300))})
}

func (a *author) onInstrument(day domain.Date) (string, object) {
	if len(a.instruments) == 0 {
		return a.grant(day)
	}
	id := pick(a.game, a.instruments[max(0, len(a.instruments)-4):])
	fields := object{"instrument": id}
	switch a.random.IntN(10) {
	case 0:
		return "forfeit", a.sometimes(fields, pick(a.game, []object{{"unvested": true, "retire": true}, {"units": a.count(30)}, {"shares": a.count(30)}}))
	case 1:
		fields["exercise_price"] = a.price()
		return "reprice", fields
	case 2:
		return "accelerate", a.sometimes(fields, object{"units": a.count(30)})
	case 3:
		fields["to"], fields["new_instrument"], fields["units"] = pick(a.game, holders), a.newID(), a.count(40)
		a.instruments = append(a.instruments, fields["new_instrument"].(string))
		return "assign", fields
	case 4:
		fields["price"], fields["lot_id"] = "3", a.newID()
		return "settle", a.sometimes(fields, object{"units": a.count(40)})
	case 5:
		return "terms", pick(a.game, []object{{"id": id, "expires_on": day.AddDays(a.random.IntN(300))}, {"id": id, "vesting": object{"months": 9}}})
	}
	fields["exercise_id"], fields["lot_id"], fields[pick(a.game, []string{"units", "shares"})] = a.newID(), a.newID(), a.count(25)
	return "exercise", a.sometimes(fields, object{"method": "cashless"})
}

func (a *author) onCompany(day domain.Date) (string, object) {
	class := pick(a.game, classes)
	switch a.random.IntN(8) {
	case 0:
		return "authorize", object{"class": class, "authorized": fmt.Sprint(900 + a.random.IntN(4000))}
	case 1:
		return "ratio", a.sometimes(object{"class": preferred, "conversion_ratio": a.count(3)}, object{"conversion_rounding": "ceiling"})
	case 2:
		return "pool", object{"plan": plan, "pool": fmt.Sprint(200 + a.random.IntN(600))}
	case 3, 4:
		return "terminate", object{"holder": pick(a.game, holders), "exercise_window_days": a.random.IntN(90)}
	case 5:
		dividend := object{"class": class, pick(a.game, []string{"amount", "per_share"}): "0.09", "record_date": day.AddDays(-a.random.IntN(20))}
		return "dividend", a.sometimes(dividend, object{"pay_from": firm})
	}
	ratio := pick(a.game, [][2]string{{"1", "2"}, {"2", "3"}, {"3", "2"}, {"5", "7"}})
	split := object{
		"split_id": a.newID(), "class": class, "ratio_from": ratio[0], "ratio_to": ratio[1],
		"fractions": pick(a.game, []string{"round_down", "round_up", "cash"}), "keep_authorized": a.random.IntN(3) == 0,
	}
	if split["fractions"] == "cash" {
		split["cash_price"] = "3"
	}
	return "split", split
}

// story returns random commands of every kind that can all happen, in date order, with several on some days.
func (g *game) story(length int) (lines []line) {
	a := &author{game: g}
	g.imagine(func(u *eventstore.Unit) {
		for day := dayOf(1); len(lines) < length; day = day.AddDays(g.random.IntN(2) * g.random.IntN(20)) {
			l := a.next(day)
			if _, err := l.run(u); err == nil {
				lines = append(lines, l)
			}
		}
	})
	return lines
}

// imagine runs a function on the ledger as it was set up, and stores nothing.
func (g *game) imagine(run func(u *eventstore.Unit)) {
	if _, err := eventstore.Simulate(time.Now(), g.opening, func(u *eventstore.Unit) error { run(u); return nil }); err != nil {
		g.t.Fatal(err)
	}
}
