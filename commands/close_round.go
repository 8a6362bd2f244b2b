package commands

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/permit"
)

// CloseRound records a priced round, all or nothing: it issues the new shares,
// converts every SAFE and note, tops up the pool, resets conversion ratios and
// collects the money. A dry run of it is the round's model. With a Cursor it
// conflicts if anything in the cap table has changed since.
type CloseRound struct {
	ID string `json:"id" command:"id,required"`
	financing.Round
	// PayTo, the company's wallet, is paid for the new shares from the investors' wallets.
	PayTo         string      `json:"pay_to,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

// RoundResult says what a round did.
type RoundResult struct {
	ID            string      `json:"id"`
	EffectiveDate domain.Date `json:"effective_date"`
	financing.Closing
	// HoldersLeftOut counts those beyond the 10,000 largest, whom Holders does not list.
	HoldersLeftOut int `json:"holders_left_out,omitzero"`
	// Warning is set if the class that the new shares convert to has too few authorized for all that convert to it.
	Warning string `json:"warning,omitzero"`
}

// holdersInRoundResult keeps the reply, which is stored with the round, inside the limit on an event.
const holdersInRoundResult = 10_000

func (CloseRound) name() string { return "close_round" }

// validate leaves the round's terms to [financing.Company.Raise], which checks them for a waterfall too.
func (c CloseRound) validate() error {
	return cmp.Or(domain.CheckID("class", c.Class), checkOptionalID("pay_to", c.PayTo))
}

func (c CloseRound) decide(u *eventstore.Unit) (result RoundResult, err error) {
	if err := checkCursor(u, c.Cursor, register.CompanyQuery()); err != nil {
		return result, err
	}
	r, err := register.On(u, c.EffectiveDate)
	if err != nil {
		return result, err
	}
	if err := c.checkClassIsUnissued(u); err != nil {
		return result, err
	}
	if err := r.PrepareRound(c.Class); err != nil {
		return result, err
	}
	company, err := r.Company()
	if err != nil {
		return result, err
	}
	closing, _, err := company.Raise(c.Round)
	if err != nil {
		return result, err
	}
	if err := c.checkInvestors(u); err != nil {
		return result, err
	}
	round := roundParts{CloseRound: c, r: r, company: company, closing: closing}
	for _, record := range []func() error{round.setTerms, round.issue, round.growPool, round.resetRatios, round.close} {
		if err := record(); err != nil {
			return result, err
		}
	}
	listed := min(len(closing.Holders), holdersInRoundResult)
	result = RoundResult{ID: c.ID, EffectiveDate: r.Day(), Closing: closing, HoldersLeftOut: len(closing.Holders) - listed}
	result.Holders = result.Holders[:listed]
	result.Warning, err = register.ConversionWarning(u, c.Class)
	return result, err
}

// checkClassIsUnissued looks at today, since a back-dated round would otherwise set the price of shares that were issued later.
func (c CloseRound) checkClassIsUnissued(u *eventstore.Unit) error {
	latest, err := register.On(u, domain.Date{})
	if err != nil {
		return err
	}
	supply, err := latest.Supply(c.Class)
	if err == nil && supply.Outstanding().IsPositive() {
		err = domain.Refuse(domain.CodeInvalid, "a round issues a class that has no shares yet, and class %q has %s", c.Class, supply.Outstanding())
	}
	return err
}

func (c CloseRound) checkInvestors(u *eventstore.Unit) error {
	for _, in := range c.Investments {
		holder, err := register.LoadHolder(u, in.Holder)
		if err == nil && c.PayTo != "" && holder.Wallet == "" {
			err = domain.Refuse(domain.CodeInvalid, "pay_to is given, but holder %q has no wallet to pay from", in.Holder)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// roundParts records a round as ordinary entries, each with an id of its own.
type roundParts struct {
	CloseRound
	r       *register.Register
	company financing.Company
	closing financing.Closing
	record  domain.RoundRecord
}

// asRoundPart makes one entry of what record emits, marked as a round's own.
func asRoundPart(u *eventstore.Unit, record func() error) (entryID string, err error) {
	outcome, err := u.Once(eventstore.Entry{Command: domain.RoundPartCommand, Permit: permit.ReservedTypes}, func() (jsontext.Value, error) {
		return jsontext.Value("{}"), record()
	})
	if err != nil {
		return "", err
	}
	return outcome.EntryID, nil
}

// addPart records one of the entries that a void of the round will undo.
func (p *roundParts) addPart(class string, record func() error) error {
	id, err := asRoundPart(p.r.Unit(), record)
	p.record.Parts = append(p.record.Parts, id)
	if !slices.Contains(p.record.Classes, class) {
		p.record.Classes = append(p.record.Classes, class)
	}
	return err
}

// runPart records a command as a part of the round, in a class.
func runPart[R any](p *roundParts, class string, cmd Command[R]) error {
	return p.addPart(class, func() error {
		_, err := cmd.decide(p.r.Unit())
		return err
	})
}

func (p *roundParts) note() string { return "Round " + p.ID }

func (p *roundParts) class(id string) (class financing.Class, exists bool) {
	at := slices.IndexFunc(p.company.Classes, func(c financing.Class) bool { return c.ClassID == id })
	if at < 0 {
		return class, false
	}
	return p.company.Classes[at], true
}

// setTerms gives the round's class its price, and makes the series that SAFEs and notes convert into.
func (p *roundParts) setTerms() error {
	class, _ := p.class(p.Class)
	priced := func(terms domain.ClassTerms, price domain.Ratio) domain.ClassTerms {
		terms.IssuePrice = &price
		if class.ConversionPrice != nil && !class.ConversionRatio.IsZero() {
			terms.ConversionPrice = new(price.Div(class.ConversionRatio))
		}
		return terms
	}
	day := p.r.Day()
	err := runPart(p, p.Class, UpdateClass{Class: p.Class, ClassTerms: priced(domain.ClassTerms{}, p.closing.Price), EffectiveDate: day, Description: p.note()})
	for _, series := range p.closing.Series {
		if err == nil {
			err = p.openSeries(series)
		}
		if err == nil {
			err = runPart(p, series.Class, UpdateClass{Class: series.Class, ClassTerms: priced(class.ClassTerms, series.Price), EffectiveDate: day, Description: p.note()})
		}
	}
	return err
}

// openSeries defines a series like the round's class, and authorizes its shares. A definition
// cannot be undone, so a series that a voided round has defined only gets its opening entry again.
func (p *roundParts) openSeries(series financing.Series) error {
	if err := domain.CheckID("the id of a series for SAFEs and notes", series.Class); err != nil {
		return err
	}
	like, err := register.LoadClass(p.r.Unit(), p.Class) // as of today, since an opening ratio is given in today's shares
	if err != nil {
		return err
	}
	defined := like.ClassDefined
	defined.ClassID, defined.Name = series.Class, series.Name
	opening := DefineClass{
		ID: series.Class, Authorized: series.Shares, ConvertsTo: like.ConvertsTo, ConversionRatio: like.ConversionRatio, ConversionRounding: like.Rounding,
	}.opening()
	return p.addPart(series.Class, func() error {
		if _, exists := p.class(series.Class); exists {
			return p.r.Unit().Emit(opening)
		}
		return p.r.Unit().Emit(defined, opening)
	})
}

func (p *roundParts) issue() (err error) {
	for i, issue := range p.closing.Issued {
		lot := fmt.Sprintf("%s-%d", p.ID, i+1)
		if err := domain.CheckID("a lot's id, which is the round's and a number,", lot); err != nil {
			return err
		}
		if issue.Instrument != "" {
			err = runPart(p, issue.Class, ConvertInstrument{
				Instrument: issue.Instrument, Class: issue.Class, Price: p.closing.Price, Shares: issue.Shares, LotID: lot,
				EffectiveDate: p.r.Day(), Description: p.note(),
			})
		} else {
			err = runPart(p, issue.Class, p.issuance(issue, lot))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *roundParts) issuance(issue financing.Issue, lot string) IssueShares {
	c := IssueShares{
		Class: issue.Class, Holder: issue.Holder, Units: issue.Shares, LotID: lot, PayTo: p.PayTo, EffectiveDate: p.r.Day(), Description: p.note(),
	}
	if price, exact := issue.Price.Decimal(); exact && domain.FitsScale(price, maxPriceDecimals) {
		c.Price = &price
	} else {
		c.Cost = new(issue.Amount.Decimal())
	}
	return c
}

func (p *roundParts) growPool() error {
	if !p.closing.PoolIncrease.IsPositive() {
		return nil
	}
	plan, err := p.r.Plan(p.closing.Plan)
	if err != nil {
		return err
	}
	size := plan.Pool.Size.Add(p.closing.PoolIncrease)
	return runPart(p, plan.Class, AdjustPool{Plan: p.closing.Plan, Pool: &size, EffectiveDate: p.r.Day(), Description: p.note()})
}

func (p *roundParts) resetRatios() error {
	for _, adjusted := range p.closing.AntiDilution {
		err := runPart(p, adjusted.Class, SetConversionRatio{
			Class: adjusted.Class, ConversionRatio: adjusted.ConversionRatio, EffectiveDate: p.r.Day(), Description: p.note(),
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// close emits the entry that stands for the round in the history.
func (p *roundParts) close() error {
	var shares decimal.Decimal
	for _, issue := range p.closing.Issued {
		shares = shares.Add(issue.Shares)
	}
	p.record.PreMoney, p.record.FullyDiluted = p.closing.PreMoney, p.closing.FullyDiluted
	return p.r.Unit().Emit(domain.ShareEntry{
		Kind: domain.KindRound, Date: p.r.Day(), Reference: p.ID, Class: p.Class, Units: shares,
		Price: &p.closing.Price, Amount: &p.closing.Raised, Description: p.Description, Round: &p.record,
	})
}
