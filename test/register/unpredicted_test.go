package register_test

import (
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

// The checks are those that end every game: see forEachSeed.
func TestAnyCommandsKeepTheBooksWhole(t *testing.T) {
	forEachSeed(t, func(g *game) {
		w := &wild{game: g, lots: map[string][]string{}, instruments: []string{"none"}}
		moves := []func() attempt{w.issue, w.issue, w.moveShares, w.moveShares, w.grant, w.onInstrument, w.onInstrument, w.onClass, w.correct}
		for step := range steps {
			g.month = 1 + step*lastMonth/steps
			if a := pick(g, moves)(); a.err == nil {
				w.entries = append(w.entries, a.entryID)
			}
		}
		g.wantVariety("IssueShares", "TransferShares", "ExerciseInstrument", "VoidEntry", "AmendEntry")
	})
}

// wild sends commands with every option: payments, restricted stock, named lots, expiry, convertibles.
type wild struct {
	*game
	lots        map[string][]string // by class and holder; some are used up
	instruments []string
	entries     []string
}

func (w *wild) units() decimal.Decimal { return whole(1 + w.random.Int64N(90)) }

func (w *wild) day() domain.Date { return dayOf(w.someMonth()) }

func (w *wild) often() bool { return w.random.IntN(3) == 0 }

// maybe returns the value one time in three, and else its zero.
func maybe[T any](w *wild, value T) (none T) {
	if w.often() {
		return value
	}
	return none
}

func (w *wild) newLot(class, holder string) string {
	id := w.newID()
	w.lots[class+holder] = append(w.lots[class+holder], id)
	return id
}

func (w *wild) vesting() *domain.Vesting {
	return pick(w.game, []*domain.Vesting{nil, nil, {}, {Months: 7, Allocation: domain.Fractional}, {Months: 12, CliffMonths: 3}})
}

func (w *wild) issue() attempt {
	class, holder := pick(w.game, classes), pick(w.game, holders)
	return send(w.game, commands.IssueShares{
		Class: class, Holder: holder, Units: w.units(), Price: w.price(), Plan: maybe(w, maybe(w, plan)), Vesting: w.vesting(),
		LotID: w.newLot(class, holder), PayTo: maybe(w, firm), EffectiveDate: w.day(),
	})
}

func (w *wild) moveShares() attempt {
	class, holder := pick(w.game, classes), pick(w.game, holders)
	var lots []string
	if mine := w.lots[class+holder]; len(mine) > 0 && w.often() {
		lots = []string{pick(w.game, mine)}
	}
	switch to := w.otherThan(holder); w.random.IntN(7) {
	case 0:
		return send(w.game, commands.BuyBackShares{
			Class: class, Holder: holder, Units: w.units(), Price: w.price(), Lots: lots, Retire: w.often(),
			ReturnToPlan: maybe(w, plan), PayFrom: firm, EffectiveDate: w.day(),
		})
	case 1:
		return send(w.game, commands.ConvertShares{Class: preferred, Holder: holder, Units: w.units(), IncludeUnvested: w.often(), EffectiveDate: w.day()})
	case 2:
		return send(w.game, commands.VestShares{Class: class, Holder: holder, Lots: lots, Units: maybe(w, new(w.units())), EffectiveDate: w.day()})
	default:
		return send(w.game, commands.TransferShares{
			Class: class, From: holder, To: to, Units: w.units(), Price: w.price(), Lots: lots, BalanceLotID: maybe(w, w.newID()),
			LotID: w.newLot(class, to), IncludeUnvested: w.often(), PayFrom: maybe(w, to), EffectiveDate: w.day(),
		})
	}
}

func (w *wild) grant() attempt {
	cmd := commands.GrantInstrument{ID: w.newID(), Holder: pick(w.game, holders), Class: common, Units: whole(200), EffectiveDate: w.day()}
	w.instruments = append(w.instruments, cmd.ID)
	if w.random.IntN(5) == 0 {
		cmd.Type, cmd.InterestRate, cmd.Discount, cmd.PayTo = domain.InstrumentNote, domain.NewRatio(7, 100), domain.NewRatio(1, 5), firm
		return send(w.game, cmd)
	}
	cmd.Type, cmd.Plan, cmd.ExercisePrice = domain.InstrumentOption, maybe(w, plan), domain.NewRatio(1, 3)
	cmd.Vesting, cmd.EarlyExercise, cmd.ExpiresOn = w.vesting(), w.often(), dayOf(w.month+w.random.IntN(12))
	return send(w.game, cmd)
}

func (w *wild) onInstrument() attempt {
	id := pick(w.game, w.instruments[max(0, len(w.instruments)-5):])
	switch w.random.IntN(10) {
	case 0:
		return send(w.game, commands.ForfeitInstrument{Instrument: id, Unvested: w.often(), Retire: w.often(), EffectiveDate: w.day()})
	case 1:
		return send(w.game, commands.RepriceInstrument{Instrument: id, ExercisePrice: new(domain.NewRatio(1, 7)), EffectiveDate: w.day()})
	case 2:
		return send(w.game, commands.AccelerateInstrument{Instrument: id, Units: new(w.units()), EffectiveDate: w.day()})
	case 3:
		w.instruments = append(w.instruments, w.newID())
		return send(w.game, commands.TransferInstrument{
			Instrument: id, To: pick(w.game, holders), NewInstrument: w.instruments[len(w.instruments)-1], Units: new(w.units()), EffectiveDate: w.day(),
		})
	case 4:
		return send(w.game, commands.ConvertInstrument{Instrument: id, Price: domain.NewRatio(3, 1), Units: maybe(w, new(w.units())), EffectiveDate: w.day()})
	default:
		return send(w.game, commands.ExerciseInstrument{
			ExerciseID: w.newID(), Instrument: id, Units: w.units(), FairValue: domain.NewRatio(9, 1), PayTo: maybe(w, firm), EffectiveDate: w.day(),
			Method: pick(w.game, []domain.ExerciseMethod{domain.ExerciseCash, domain.ExerciseCashless, domain.ExerciseNet}),
		})
	}
}

func (w *wild) onClass() attempt {
	switch w.random.IntN(4) {
	case 0:
		return send(w.game, commands.PayDividend{Class: pick(w.game, classes), Amount: w.units(), PayFrom: firm, EffectiveDate: w.day()})
	case 1:
		return send(w.game, commands.AdjustPool{Plan: plan, Pool: new(whole(w.random.Int64N(2000))), EffectiveDate: w.day()})
	case 2:
		return send(w.game, commands.AuthorizeShares{Class: pick(w.game, classes), Authorized: whole(1 + w.random.Int64N(9000)), EffectiveDate: w.day()})
	default:
		split, _ := w.someSplit()
		return send(w.game, split)
	}
}

func (w *wild) correct() attempt {
	id := pick(w.game, append([]string{"none"}, w.entries[max(0, len(w.entries)-3):]...))
	if w.random.IntN(2) == 0 {
		return send(w.game, commands.VoidEntry{EntryID: id})
	}
	return send(w.game, commands.AmendEntry{EntryID: id, Units: new(w.units()), Price: maybe(w, w.price())})
}
