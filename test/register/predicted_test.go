package register_test

import (
	"math/big"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

func TestRandomCommandsAgreeWithTheModel(t *testing.T) {
	forEachSeed(t, func(g *game) {
		p := &predicted{game: g, model: newModel()}
		moves := []func(){p.issue, p.issue, p.transfer, p.transfer, p.takeBack, p.convert, p.grant, p.exercise, p.exercise, p.forfeit, p.authorize, p.correctOne, p.correctOne}
		for step := range steps {
			if g.month = 1 + step*lastMonth/steps; step%25 == 24 || g.random.IntN(40) == 0 {
				p.splitOne()
			} else {
				pick(g, moves)()
			}
		}
		g.wantVariety("IssueShares", "TransferShares", "ExerciseInstrument", "SplitClass", "VoidEntry", "AmendEntry")
		for month := 1; month <= lastMonth; month += 3 {
			g.wantFigures(month, p.at(month))
		}
		g.wantFigures(lastMonth, p.now())
	})
}

// predicted sends each command to both the ledger and the model.
type predicted struct {
	*game
	*model
	made []*entry // voided ones too
}

// agree fails unless the ledger did as the model says.
func (p *predicted) agree(allowed bool, e *entry, a attempt) {
	if allowed != (a.err == nil) {
		p.t.Fatalf("the model says allowed=%v, the ledger says %v, of\n%s", allowed, a.err, a.command)
	}
	if allowed && e != nil {
		e.id, p.made = a.entryID, append(p.made, e)
	}
}

func (p *predicted) enter(e *entry, units int64, a attempt) {
	e.changes = e.draft(units)
	p.agree(p.try(e), e, a)
}

// start picks what most commands need.
func (p *predicted) start() (e *entry, class, holder string, units int64) {
	class, holder = pick(p.game, classes), pick(p.game, holders)
	return &entry{month: p.someMonth(), holders: []string{holder}, classes: []string{class}}, class, holder, 1 + p.random.Int64N(150)
}

func (p *predicted) issue() {
	e, class, holder, units := p.start()
	reissue := p.random.IntN(4) == 0
	e.draft = func(n int64) figures {
		if reissue {
			return figures{}.give(class, holder, n).add("treasury", class, -n)
		}
		return figures{}.give(class, holder, n).add("issued", class, n)
	}
	p.enter(e, units, send(p.game, commands.IssueShares{
		Class: class, Holder: holder, Units: whole(units), Price: p.price(), FromTreasury: reissue, EffectiveDate: dayOf(e.month),
	}))
}

func (p *predicted) transfer() {
	e, class, from, units := p.start()
	to := p.otherThan(from)
	e.holders = append(e.holders, to)
	e.draft = func(n int64) figures { return figures{}.give(class, from, -n).give(class, to, n) }
	p.enter(e, units, send(p.game, commands.TransferShares{Class: class, From: from, To: to, Units: whole(units), EffectiveDate: dayOf(e.month)}))
}

func (p *predicted) takeBack() {
	e, class, holder, units := p.start()
	if p.random.IntN(2) == 0 {
		e.draft = func(n int64) figures { return figures{}.give(class, holder, -n).add("treasury", class, n) }
		p.enter(e, units, send(p.game, commands.BuyBackShares{Class: class, Holder: holder, Units: whole(units), EffectiveDate: dayOf(e.month)}))
		return
	}
	e.draft = func(n int64) figures { return figures{}.give(class, holder, -n).add("issued", class, -n) }
	p.enter(e, units, send(p.game, commands.CancelShares{Class: class, Holder: holder, Units: whole(units), EffectiveDate: dayOf(e.month)}))
}

func (p *predicted) convert() {
	e, _, holder, units := p.start()
	e.classes = classes
	e.draft = func(n int64) figures {
		shares := floor(n, p.conversion)
		if shares == 0 {
			return nil
		}
		return figures{}.give(preferred, holder, -n).add("issued", preferred, -n).give(common, holder, shares).add("issued", common, shares)
	}
	p.enter(e, units, send(p.game, commands.ConvertShares{Class: preferred, Holder: holder, Units: whole(units), EffectiveDate: dayOf(e.month)}))
}

func (p *predicted) grant() {
	e, _, holder, units := p.start()
	o := &option{id: p.newID(), holder: holder, month: e.month, pooled: p.random.IntN(2) == 0, ratio: big.NewRat(1, 1)}
	e.classes, p.options = []string{common}, append(p.options, o)
	e.draft = func(n int64) figures { return o.reserving(n).add("granted", o.id, n) }
	cmd := commands.GrantInstrument{
		ID: o.id, Type: domain.InstrumentOption, Holder: holder, Class: common, Units: whole(units), ExercisePrice: domain.NewRatio(1, 10),
		Vesting: &domain.Vesting{Months: vestingMonths}, EffectiveDate: dayOf(e.month),
	}
	if o.pooled {
		cmd.Plan = plan
	}
	p.enter(e, units, send(p.game, cmd))
}

func (o *option) reserving(shares int64) figures {
	changes := figures{}.add("reserved", common, shares)
	if o.pooled {
		changes.add("awarded", "", shares)
	}
	return changes
}

func (p *predicted) onOption(act func(e *entry, o *option, units int64) attempt) {
	if len(p.options) > 0 {
		o, units := pick(p.game, p.options), 1+p.random.Int64N(40)
		e := &entry{month: p.someMonth(), holders: []string{o.holder}, classes: []string{common}}
		p.enter(e, units, act(e, o, units))
	}
}

func (p *predicted) exercise() {
	p.onOption(func(e *entry, o *option, units int64) attempt {
		e.draft = func(n int64) figures {
			shares := floor(n, o.ratio)
			if shares == 0 {
				return nil
			}
			return figures{}.give(common, o.holder, shares).add("issued", common, shares).
				add("reserved", common, p.released(o, n)).add("exercised", o.id, n)
		}
		return send(p.game, commands.ExerciseInstrument{ExerciseID: p.newID(), Instrument: o.id, Units: whole(units), EffectiveDate: dayOf(e.month)})
	})
}

func (p *predicted) forfeit() {
	p.onOption(func(e *entry, o *option, units int64) attempt {
		e.draft = func(n int64) figures { return o.reserving(p.released(o, n)).add("forfeited", o.id, n) }
		return send(p.game, commands.ForfeitInstrument{Instrument: o.id, Units: new(whole(units)), EffectiveDate: dayOf(e.month)})
	})
}

// authorize keeps the limit near what is in use, so that it is often met.
func (p *predicted) authorize() {
	e, class, _, room := p.start()
	f := p.now()
	total := max(1, f.get("issued", class)+f.get("reserved", class)+4*room-50)
	e.holders, e.changes = nil, figures{}.add("authorized", class, total-f.get("authorized", class))
	allowed := e.month >= p.authorized[class] && p.try(e)
	if allowed {
		p.authorized[class] = e.month
	}
	p.agree(allowed, e, send(p.game, commands.AuthorizeShares{Class: class, Authorized: whole(total), EffectiveDate: dayOf(e.month)}))
}

func (p *predicted) splitOne() {
	cmd, month := p.someSplit()
	e := p.trySplit(cmd.Class, month, big.NewRat(cmd.RatioTo.IntPart(), cmd.RatioFrom.IntPart()), string(cmd.Fractions))
	p.agree(e != nil, e, send(p.game, cmd))
}

func (p *predicted) correctOne() {
	if len(p.made) == 0 {
		return
	}
	e := pick(p.game, p.made[max(0, len(p.made)-4):])
	if units := p.random.Int64N(120) - 60; units > 0 {
		p.agree(p.correct(e, units), nil, send(p.game, commands.AmendEntry{EntryID: e.id, Units: new(whole(units))}))
	} else {
		p.agree(p.correct(e, 0), nil, send(p.game, commands.VoidEntry{EntryID: e.id}))
	}
}
