package ocf

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

const cashSettled = "CSAR"

func (im *importer) grant(t *item) error {
	f, _ := t.family()
	if f == warrant && t.size() == nil {
		return invalid("a warrant with no quantity is not supported, since the register must reserve its shares; give it an estimate")
	}
	size, err := t.needSize()
	if err := cmp.Or(domain.CheckID("security_id", t.Security), err, im.checkHolder(t.Holder)); err != nil {
		return err
	}
	cmd := commands.GrantInstrument{ID: t.Security, Holder: t.Holder, Units: *cmp.Or(t.hint.Units, &size), EffectiveDate: t.Date}
	if f == convertible {
		im.investment(t, &cmd)
	} else if err := im.award(t, &cmd); err != nil {
		return err
	}
	if err := do(im, cmd); err != nil {
		return err
	}
	s := security{family: f, plan: cmd.Plan}
	if f != convertible {
		s.class = cmd.Class
	}
	im.made(t.Security, t.Holder, s)
	return nil
}

func (im *importer) award(t *item, cmd *commands.GrantInstrument) (err error) {
	if cmd.Class = im.classOf(t); cmd.Class == "" {
		if cmd.Class, err = im.commonClass(t); err != nil {
			return err
		}
	}
	t.Class = cmd.Class
	if cmd.Plan, err = im.planOf(t); err != nil {
		return err
	}
	if plan := t.hint.Plan; plan != "" {
		cmd.Plan, err = plan, im.checkPlan(plan)
	}
	c, classErr := im.class(cmd.Class)
	if err := cmp.Or(err, classErr); err != nil {
		return err
	}
	switch cmd.Type = domain.InstrumentOption; {
	case t.Type == warrant.does("ISSUANCE"):
		cmd.Type = domain.InstrumentWarrant
	case t.CompensationType == "RSU":
		cmd.Type = domain.InstrumentRSU
	case !slices.Contains([]string{"", "OPTION", "OPTION_ISO", "OPTION_NSO", "SSAR"}, t.CompensationType):
		return invalid("compensation_type %s is not known", intake.Quote(t.CompensationType))
	}
	price := cmp.Or(t.ExercisePrice, t.BasePrice)
	if price == nil && cmd.Type == domain.InstrumentOption {
		im.Warnf(t.at(), "it has no exercise price, so that is recorded as 0")
	}
	cmd.ExercisePrice, cmd.Currency, cmd.ConversionRatio = t.strike(price), price.currency(), t.hint.Ratio
	cmd.EarlyExercise, cmd.ExpiresOn = t.EarlyExercise || t.hint.Early, cmp.Or(t.Expires, t.WarrantExpires)
	cmd.Vesting, err = im.vestingOf(t, cmd.Units, c.decimals)
	return err
}

func (t *item) strike(price *money) domain.Ratio {
	if t.hint.Strike != nil {
		return *t.hint.Strike
	}
	return domain.RatioOf(cmp.Or(price, &money{}).Amount)
}

// investment takes each of a convertible's terms from the first trigger that has it.
func (im *importer) investment(t *item, cmd *commands.GrantInstrument) {
	if cmd.Type = domain.InstrumentSAFE; t.ConvertibleType == "NOTE" {
		cmd.Type = domain.InstrumentNote
	}
	cmd.Class, cmd.Currency = t.hint.Class, t.Investment.currency()
	for _, trigger := range slices.Backward(t.Triggers) {
		m := trigger.Right.Mechanism
		if m.Cap != nil {
			cmd.ValuationCap = m.Cap.Amount
		}
		if m.Discount != nil {
			cmd.Discount = domain.RatioOf(*m.Discount)
		}
		if cmd.Type != domain.InstrumentNote {
			continue
		}
		if m.DayCount == "30_360" {
			cmd.DayCount = domain.Thirty360
		}
		if len(m.Rates) > 0 {
			cmd.InterestRate = domain.RatioOf(m.Rates[0].Rate)
		}
	}
	cmd.Discount, cmd.InterestRate = cmp.Or(t.hint.Discount, cmd.Discount), cmp.Or(t.hint.Interest, cmd.InterestRate)
	if slices.ContainsFunc(t.Triggers, func(trigger trigger) bool {
		m := trigger.Right.Mechanism
		return len(m.Rates) > 1 || (len(m.Rates) == 1 && (m.Compounding == "COMPOUNDING" || m.Rates[0].Start != t.Date || !m.Rates[0].End.IsZero()))
	}) {
		im.Warnf(t.at(), "the register accrues simple interest at the first rate from the day of issue, which these terms do not; conversions use the shares that the package states")
	}
}

// unitsOf returns the units of an instrument that stand for so much of its security.
func (im *importer) unitsOf(t, stated *item, s *security, size decimal.Decimal) (decimal.Decimal, error) {
	i := im.instruments[s.id]
	switch {
	case stated.hint.Units != nil:
		return *stated.hint.Units, nil
	case s.family == convertible:
		return size, nil
	case size.Equal(i.Reserved):
		return i.Outstanding(), nil
	}
	if units, exact := domain.RatioOf(size).Div(i.Ratio).Decimal(); exact && domain.FitsScale(units, i.Terms.Decimals) {
		return units, nil
	}
	return size, im.regrant(t, s, i)
}

// regrant replaces a split instrument, whose units are several shares each, by
// one whose units are shares, so that any number of them can be taken.
func (im *importer) regrant(t *item, s *security, i domain.Instrument) error {
	const description = "Restated in shares after a split"
	id := fmt.Sprintf("%s/%s", t.Security, t.ID)
	if err := do(im, commands.ForfeitInstrument{ForfeitureID: id, Instrument: s.id, EffectiveDate: t.Date, Description: description}); err != nil {
		return err
	}
	im.Warnf(t.at(), "it takes part of a unit of an award that was split, so the rest of that award is granted anew, in shares, as %s", intake.Quote(id))
	s.id = id
	return do(im, commands.GrantInstrument{
		ID: id, Type: i.Terms.Type, Holder: i.Holder, Class: i.Class, Plan: i.Terms.Plan, Units: i.Reserved, ExercisePrice: i.Strike,
		Vesting: vestingInShares(i), EarlyExercise: i.Terms.EarlyExercise, ExpiresOn: i.Terms.ExpiresOn,
		EffectiveDate: t.Date, Description: description,
	})
}

// forfeit is for a cancellation and a retraction.
func (im *importer) forfeit(t *item) error {
	s, err := im.source(t, t.Security)
	if err != nil {
		return err
	}
	if i := im.instruments[s.id]; i.Expired.IsPositive() {
		im.Assumef("Cancelling an award that has expired changes nothing.")
		s.returned = s.returned.Add(i.Shares(i.Expired))
		return nil
	}
	d, err := im.draw(t)
	if err != nil {
		return err
	}
	units, err := im.unitsOf(t, t, s, d.size)
	if err != nil {
		return err
	}
	pooled := im.returnsToPool(t, s.plan)
	err = do(im, commands.ForfeitInstrument{
		ForfeitureID: im.nextID(t), Instrument: s.id, Units: &units, Retire: s.plan != "" && !pooled, EffectiveDate: t.Date, Description: t.description(),
	})
	if err != nil {
		return err
	}
	if pooled {
		s.returned = s.returned.Add(d.size)
	}
	return im.moveBalance(t, d)
}

func (im *importer) transferInstrument(t *item) error {
	d, err := im.draw(t)
	if err != nil {
		return err
	}
	if err := cmp.Or(d.checkResults(d.family), im.checkTransferred(d)); err != nil {
		return err
	}
	for _, result := range d.results {
		units, err := im.unitsOf(t, result, d.security, *result.size())
		if err != nil {
			return err
		}
		if err := im.moveUnits(t, d.security, result.Security, result.Holder, &units); err != nil {
			return err
		}
	}
	return im.moveBalance(t, d)
}

func (im *importer) moveBalance(t *item, d draw) error {
	switch issuance := im.issuances[d.balance]; {
	case d.balance == "":
		return nil
	case issuance != nil && issuance.hint.Same:
		im.live[d.balance] = d.security
		return nil
	}
	return im.moveUnits(t, d.security, d.balance, d.holder, nil)
}

// moveUnits makes a security out of another, with its vesting and expiry, at the price that its issuance states.
func (im *importer) moveUnits(t *item, from *security, id, holder string, units *decimal.Decimal) error {
	err := do(im, commands.TransferInstrument{
		TransferID: im.nextID(t), Instrument: from.id, To: holder, NewInstrument: id, Units: units, EffectiveDate: t.Date,
	})
	if err != nil {
		return err
	}
	im.made(id, holder, *from)
	issuance, i := im.issuances[id], im.instruments[id]
	if issuance == nil || from.family == convertible {
		return nil
	}
	if expires := cmp.Or(issuance.Expires, issuance.WarrantExpires, i.Terms.ExpiresOn); expires != i.Terms.ExpiresOn {
		im.Warnf(issuance.at(), "it keeps the expiry of the security that it comes of, and not its own, %s", expires)
	}
	if price := issuance.strike(issuance.ExercisePrice); issuance.ExercisePrice != nil && !price.Equal(i.Strike) {
		return do(im, commands.RepriceInstrument{RepricingID: im.nextID(t), Instrument: id, ExercisePrice: &price, EffectiveDate: t.Date})
	}
	return nil
}

func (im *importer) reprice(t *item) error {
	s, err := im.source(&item{Date: t.Date}, t.Security) // our own are for warrants too
	switch {
	case err != nil:
		return err
	case s.family == stock, t.NewPrice == nil:
		return invalid("a repricing needs an award and its new_exercise_price")
	case cmp.Or(t.NewPrice.currency(), im.instruments[s.id].Terms.Currency) != im.instruments[s.id].Terms.Currency:
		return domain.Refuse(domain.CodeCurrencyMismatch, "the award is priced in %s", im.instruments[s.id].Terms.Currency)
	}
	return do(im, commands.RepriceInstrument{RepricingID: t.ID, Instrument: s.id, ExercisePrice: new(t.strike(t.NewPrice)), EffectiveDate: t.Date})
}

// exercise is for the release of an RSU too. The shares are those of the results' issuances, and no others.
func (im *importer) exercise(t *item) error {
	d, err := im.draw(t)
	if err != nil {
		return err
	}
	absent := d.absent
	if d.absent = nil; len(d.results) > 0 {
		if err := d.checkResults(stock); err != nil {
			return err
		}
	}
	shares, direct := total(d.results), len(d.results) > 0 && d.inOneHolding(d.class)
	if shares.GreaterThan(d.size) && t.hint.Method == "" && d.family != warrant { // a warrant's quantity may be an estimate
		return invalid("it exercises %s, but its results are issued for %s", d.size, shares)
	}
	units, err := im.unitsOf(t, t, d.security, d.size)
	if err != nil {
		return err
	}
	cmd := commands.ExerciseInstrument{
		ExerciseID: im.nextID(t), Instrument: d.id, Units: units, Shares: &decimal.Zero, Method: t.hint.Method, EffectiveDate: t.Date,
	}
	if direct {
		cmd.Shares, cmd.LotID = &shares, d.results[0].Security
	}
	if err := do(im, cmd); err != nil {
		return err
	}
	im.noteExercise(t, d, absent)
	if direct {
		err = im.divide(t, d.results, "")
	} else { // they go to another holder or class, as to a trust
		for _, result := range d.results {
			err = cmp.Or(err, im.issueLot(t, result, ""))
		}
	}
	if err != nil {
		return err
	}
	return im.moveBalance(t, d)
}

func (im *importer) noteExercise(t *item, d draw, absent []string) {
	switch shares := total(d.results); {
	case t.hint.Method != "":
	case len(absent) > 0:
		im.Warnf(t.at(), "the package has no issuance of its result %s: %s of %s are recorded as exercised, and %s shares as issued for them",
			quoteAll(absent), d.size, intake.Quote(t.Security), shares)
	case shares.IsZero():
		im.Warnf(t.at(), "it has no result: %s of %s are recorded as exercised, and no shares as issued for them", d.size, intake.Quote(t.Security))
	case shares.LessThan(d.size):
		im.Assumef("Where an exercise results in fewer shares than it uses up, the rest were withheld.")
	}
}

func (im *importer) convertInvestment(t *item) error {
	d, err := im.drawToConvert(t)
	if err != nil {
		return err
	}
	first := d.results[0]
	err = do(im, commands.ConvertInstrument{
		ConversionID: t.ID, Instrument: d.id, Class: first.Class, Shares: total(d.results), Units: &d.size, LotID: first.Security,
		EffectiveDate: t.Date, Description: t.description(),
	})
	if err == nil {
		err = im.divide(t, d.results, "")
	}
	if err != nil {
		return err
	}
	return im.moveBalance(t, d)
}
