package register_test

import (
	"math/big"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

func TestRandomCommandsAgreeWithTheModel(t *testing.T) {
	forEachSeed(t, func(g *game) {
		p := &predicted{game: g, model: &model{}}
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
		g.wantFigures(lastMonth, p.at(lastMonth))
	})
}

// predicted sends each command to both the ledger and the model.
type predicted struct {
	*game
	*model
	made []*entry // voided ones too
}

// agree fails unless the ledger did as the model says.
func (p *predicted) agree(allowed bool, a attempt) {
	if allowed != (a.err == nil) {
		p.t.Fatalf("the model says allowed=%v, the ledger says %v, of\n%s", allowed, a.err, a.command)
	}
}

func (p *predicted) enter(e *entry, a attempt) {
	if p.agree(p.try(e), a); a.err == nil {
		e.id, p.made = a.entryID, append(p.made, e)
	}
}

// start picks what most commands need.
func (p *predicted) start() (e *entry, class, holder string) {
	class, holder = pick(p.game, classes), pick(p.game, holders)
	return &entry{month: p.someMonth(), holders: []string{holder}, classes: []string{class}, units: 1 + p.random.Int64N(150)}, class, holder
}

func (p *predicted) issue() {
	e, class, holder := p.start()
	reissue := p.random.IntN(4) == 0
	e.play = func(s *state, n int64) (string, bool) {
		if s.give(class, holder, n); reissue {
			s.add("treasury", class, -n)
		} else {
			s.add("issued", class, n)
		}
		return "", true
	}
	p.enter(e, send(p.game, commands.IssueShares{
		Class: class, Holder: holder, Units: whole(e.units), Price: p.price(), FromTreasury: reissue, EffectiveDate: dayOf(e.month),
	}))
}

func (p *predicted) transfer() {
	e, class, from := p.start()
	to := p.otherThan(from)
	e.holders = append(e.holders, to)
	e.play = func(s *state, n int64) (string, bool) {
		s.give(class, to, n)
		return "", s.take(class, from, n)
	}
	p.enter(e, send(p.game, commands.TransferShares{Class: class, From: from, To: to, Units: whole(e.units), EffectiveDate: dayOf(e.month)}))
}

func (p *predicted) takeBack() {
	e, class, holder := p.start()
	if p.random.IntN(2) == 0 {
		e.play = func(s *state, n int64) (string, bool) {
			s.add("treasury", class, n)
			return "", s.take(class, holder, n)
		}
		p.enter(e, send(p.game, commands.BuyBackShares{Class: class, Holder: holder, Units: whole(e.units), EffectiveDate: dayOf(e.month)}))
		return
	}
	e.play = func(s *state, n int64) (string, bool) {
		s.add("issued", class, -n)
		return "", s.take(class, holder, n)
	}
	p.enter(e, send(p.game, commands.CancelShares{Class: class, Holder: holder, Units: whole(e.units), EffectiveDate: dayOf(e.month)}))
}

func (p *predicted) convert() {
	e, _, holder := p.start()
	e.classes = classes
	e.play = func(s *state, n int64) (string, bool) {
		shares := floor(n, s.conversion)
		s.add("issued", preferred, -n).give(common, holder, shares).add("issued", common, shares)
		return "", s.take(preferred, holder, n) && shares > 0
	}
	p.enter(e, send(p.game, commands.ConvertShares{Class: preferred, Holder: holder, Units: whole(e.units), EffectiveDate: dayOf(e.month)}))
}

func (p *predicted) grant() {
	e, _, holder := p.start()
	o := &option{id: p.newID(), holder: holder, month: e.month, pooled: p.random.IntN(2) == 0}
	e.classes, p.options = []string{common}, append(p.options, o)
	e.play = func(s *state, n int64) (string, bool) {
		s.ratios[o] = big.NewRat(1, 1)
		if s.add("granted", o.id, n).add("reserved", common, n); o.pooled {
			s.add("awarded", "", n)
		}
		return "", true
	}
	cmd := commands.GrantInstrument{
		ID: o.id, Type: domain.InstrumentOption, Holder: holder, Class: common, Units: whole(e.units),
		Vesting: &domain.Vesting{Months: vestingMonths}, EffectiveDate: dayOf(e.month),
	}
	if o.pooled {
		cmd.Plan = plan
	}
	p.enter(e, send(p.game, cmd))
}

func (p *predicted) onOption(act func(e *entry, o *option) attempt) {
	if len(p.options) > 0 {
		o := pick(p.game, p.options)
		e := &entry{month: p.someMonth(), holders: []string{o.holder}, classes: []string{common}, units: 1 + p.random.Int64N(40)}
		p.enter(e, act(e, o))
	}
}

func (p *predicted) exercise() {
	p.onOption(func(e *entry, o *option) attempt {
		e.play = func(s *state, n int64) (string, bool) {
			vested := s.get("granted", o.id) * int64(min(e.month-o.month, vestingMonths)) / vestingMonths
			shares, allowed := s.exercise(o, n)
			if !allowed || s.get("exercised", o.id) > vested {
				return "", false
			}
			s.give(common, o.holder, shares).add("issued", common, shares)
			return "", shares > 0
		}
		return send(p.game, commands.ExerciseInstrument{ExerciseID: p.newID(), Instrument: o.id, Units: whole(e.units), EffectiveDate: dayOf(e.month)})
	})
}

func (p *predicted) forfeit() {
	p.onOption(func(e *entry, o *option) attempt {
		e.play = func(s *state, n int64) (string, bool) {
			reserved, allowed := s.forfeit(o, n)
			if o.pooled {
				s.add("awarded", "", reserved)
			}
			return "", allowed
		}
		return send(p.game, commands.ForfeitInstrument{Instrument: o.id, Units: new(whole(e.units)), EffectiveDate: dayOf(e.month)})
	})
}

// authorize keeps the limit near what is in use, so that it is often met.
func (p *predicted) authorize() {
	e, class, _ := p.start()
	f := p.at(lastMonth)
	e.holders, e.units = nil, max(1, f.get("issued", class)+f.get("reserved", class)+4*e.units-50)
	e.play = func(s *state, total int64) (string, bool) {
		s.add("authorized", class, total-s.get("authorized", class))
		return "", true
	}
	p.enter(e, send(p.game, commands.AuthorizeShares{Class: class, Authorized: whole(e.units), EffectiveDate: dayOf(e.month)}))
}

func (p *predicted) splitOne() {
	cmd, month := p.someSplit()
	ratio := big.NewRat(cmd.RatioTo.IntPart(), cmd.RatioFrom.IntPart())
	p.enter(&entry{
		month: month, classes: []string{cmd.Class}, isSplit: true,
		play: func(s *state, _ int64) (string, bool) { return s.split(cmd.Class, ratio, string(cmd.Fractions)) },
	}, send(p.game, cmd))
}

func (p *predicted) correctOne() {
	if len(p.made) == 0 {
		return
	}
	e := pick(p.game, p.made[max(0, len(p.made)-4):])
	if units := p.random.Int64N(120) - 60; units > 0 {
		p.agree(p.correct(e, units), send(p.game, commands.AmendEntry{EntryID: e.id, Units: new(whole(units))}))
	} else {
		p.agree(p.correct(e, 0), send(p.game, commands.VoidEntry{EntryID: e.id}))
	}
}
