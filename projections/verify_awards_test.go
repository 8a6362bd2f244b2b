package projections

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

func TestVerifyChecksAwards(t *testing.T) {
	hundred := decimal.NewFromInt(100)
	for want, spoil := range map[string]func(*domain.Instrument){
		"": func(*domain.Instrument) {},
		`instrument "o" reserves 100 shares, and its 100 units deliver 700`:           func(i *domain.Instrument) { i.Ratio = domain.NewRatio(7, 1) },
		`instrument "o" has 100 unvested units, though its holder left on 2022-01-01`: func(i *domain.Instrument) { i.Terms.TerminatedOn = domain.NewDate(2022, 1, 1) },
	} {
		i := domain.Instrument{
			ID: "o", Granted: hundred, Reserved: hundred, Ratio: domain.NewRatio(1, 1),
			Terms: domain.InstrumentTerms{Type: domain.InstrumentOption, Vesting: &domain.Vesting{}},
		}
		spoil(&i)
		a := &audit{v: &eventstore.View{Now: time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)}}
		a.checkAward(i)
		if got := append(a.problems, eventstore.Problem{})[0].Detail; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
