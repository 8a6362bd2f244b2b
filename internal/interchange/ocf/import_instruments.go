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
	if err = runCommand(im, cmd); domain.CodeOf(err) == domain.CodeIDReused {
		err = im.completeGrant(t, cmd)
	}
	if err != nil {
		return err
	}
	s := security{family: f, plan: cmd.Plan, expires: cmd.ExpiresOn}
	if f != convertible {
		s.class = cmd.Class
	}
	im.made(t.Security, t.Holder, s)
	return nil
}

func (im *importer) award(t *item, cmd *commands.GrantInstrument) (err error) {
	cmd.Class = im.classOf(t)
	if cmd.Class == "" {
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
	cmd.Type = domain.InstrumentOption
	switch {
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
	cmd.TerminationWindows, cmd.ExerciseWindowDays = im.windowsOf(t), t.hint.WindowDays
	cmd.Vesting, err = im.vestingOf(t, cmd.Units, c.decimals)
	return err
}

func (t *item) strike(price *money) domain.Ratio {
	if t.hint.Strike != nil {
		return *t.hint.Strike
	}
	return domain.RatioOf(cmp.Or(price, &money{}).Amount)
}

// unitsOf returns the units of an instrument that stand for so much of its security.
func (im *importer) unitsOf(t, stated *item, s *security, size decimal.Decimal) (decimal.Decimal, error) {
	i := im.instruments[s.id]
	switch {
	case stated.hint.Units != nil && stated.hint.Units.Equal(i.Outstanding().RoundDown(domain.MaxDecimals)):
		return i.Outstanding(), nil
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
	if len(im.entriesOf(t.Security+"/"+t.ID, domain.KindGrant)) > 0 {
		return size, im.regrant(t, s, i)
	}
	if t.is("EXERCISE") || t.is("RELEASE") {
		return i.UnitsFor(size, i.Exercisable(t.Date))
	}
	return i.UnitsFor(size, i.Outstanding())
}

// sizeFor returns the units for a command or, if they are finer than one can state, the shares. Both are nil for all.
func sizeFor(i domain.Instrument, units decimal.Decimal) (asUnits, asShares *decimal.Decimal) {
	switch {
	case domain.FitsScale(units, domain.MaxDecimals):
		return &units, nil
	case units.Equal(i.Outstanding()):
		return nil, nil
	}
	return nil, new(i.Shares(units))
}

// regrant repeats what the first release did to take part of a unit of a split
// instrument: it replaced the instrument by one whose units are shares.
func (im *importer) regrant(t *item, s *security, i domain.Instrument) error {
	const description = "Restated in shares after a split"
	id := fmt.Sprintf("%s/%s", t.Security, t.ID)
	if err := runCommand(im, commands.ForfeitInstrument{ForfeitureID: id, Instrument: s.id, EffectiveDate: t.Date, Description: description}); err != nil {
		return err
	}
	s.id = id
	return runCommand(im, commands.GrantInstrument{
		ID: id, Type: i.Terms.Type, Holder: i.Holder, Class: i.Class, Plan: i.Terms.Plan, Units: i.Reserved, ExercisePrice: i.Strike,
		Vesting: vestingInShares(i), EarlyExercise: i.Terms.EarlyExercise, ExpiresOn: i.Terms.ExpiresOn,
		EffectiveDate: t.Date, Description: description,
	})
}

// forfeit runs the cancellation or the retraction of an instrument.
func (im *importer) forfeit(t *item) error {
	s, err := im.source(t, t.Security)
	if err != nil {
		return err
	}
	pooled := im.returnsToPool(t, s.plan)
	if t.hint.Unvested && !s.edited {
		return runCommand(im, commands.ForfeitInstrument{
			ForfeitureID: t.ID, Instrument: s.id, Unvested: true, Retire: s.plan != "" && !pooled, EffectiveDate: t.Date, Description: t.description(),
		})
	}
	if i := im.instruments[s.id]; i.Expired.IsPositive() {
		im.Assumef("Cancelling an award that has expired changes nothing.")
		s.returned = s.returned.Add(i.Shares(i.Expired.Add(s.forfeited)))
		if t.Balance != "" {
			im.live[t.Balance] = s
		}
		return nil
	}
	d, err := im.draw(t)
	if err != nil {
		return err
	}
	if rest, done := im.matchForfeited(t, s, d.size); !done {
		units, err := im.unitsOf(t, t, s, rest)
		if err != nil {
			return err
		}
		cmd := commands.ForfeitInstrument{
			ForfeitureID: im.nextID(t), Instrument: s.id, Retire: s.plan != "" && !pooled, EffectiveDate: t.Date, Description: t.description(),
		}
		cmd.Units, cmd.Shares = sizeFor(im.instruments[s.id], units)
		if err := runCommand(im, cmd); err != nil {
			return err
		}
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
	case issuance != nil && issuance.hint.Same, im.instruments[d.id].Status(t.Date) != domain.StatusActive:
		im.live[d.balance] = d.security
		return nil
	}
	if err := im.moveUnits(t, d.security, d.balance, d.holder, nil); err != nil {
		return err
	}
	im.live[d.balance].forfeited, d.forfeited = d.forfeited, decimal.Zero
	return nil
}

// moveUnits makes a security out of another, with its vesting and expiry, at the price that its issuance states.
func (im *importer) moveUnits(t *item, from *security, id, holder string, units *decimal.Decimal) error {
	cmd := commands.TransferInstrument{TransferID: im.nextID(t), Instrument: from.id, To: holder, NewInstrument: id, EffectiveDate: t.Date}
	if units != nil {
		cmd.Units, cmd.Shares = sizeFor(im.instruments[from.id], *units)
	}
	if err := runCommand(im, cmd); err != nil {
		return err
	}
	im.made(id, holder, *from)
	issuance, i := im.issuances[id], im.instruments[id]
	if issuance == nil || from.family == convertible {
		return nil
	}
	im.takeExpiry(t, issuance, im.live[id])
	if price := issuance.strike(issuance.ExercisePrice); issuance.ExercisePrice != nil && !price.Equal(i.Strike) {
		return runCommand(im, commands.RepriceInstrument{RepricingID: im.nextID(t), Instrument: id, ExercisePrice: &price, EffectiveDate: t.Date})
	}
	return nil
}

func (im *importer) reprice(t *item) error {
	s, err := im.source(&item{Date: t.Date}, t.Security) // with no type, since our own repricings are for warrants too
	switch {
	case err != nil:
		return err
	case s.family == stock, t.NewPrice == nil:
		return invalid("a repricing needs an award and its new_exercise_price")
	case cmp.Or(t.NewPrice.currency(), im.instruments[s.id].Terms.Currency) != im.instruments[s.id].Terms.Currency:
		return domain.Refuse(domain.CodeCurrencyMismatch, "the award is priced in %s", im.instruments[s.id].Terms.Currency)
	}
	return runCommand(im, commands.RepriceInstrument{RepricingID: t.ID, Instrument: s.id, ExercisePrice: new(t.strike(t.NewPrice)), EffectiveDate: t.Date})
}
