package ocf

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// exercise runs an exercise, or the release of an RSU. The shares are those of the results' issuances, and no others.
func (im *importer) exercise(t *item) error {
	if err := im.extendWindow(t); err != nil {
		return err
	}
	d, err := im.draw(t)
	if err != nil {
		return err
	}
	absent := d.absent
	d.absent = nil
	if len(d.results) > 0 {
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
	if !domain.FitsScale(units, domain.MaxDecimals) && direct && shares.Equal(d.size) && cmd.Method == "" {
		cmd.Units = decimal.Zero // it is counted in shares
	}
	cmd.Units = cmd.Units.Truncate(domain.MaxDecimals)
	if err := runCommand(im, cmd); err != nil {
		return err
	}
	im.noteExercise(t, d, absent)
	if direct {
		err = im.divide(t, d.results)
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
	err = runCommand(im, commands.ConvertInstrument{
		ConversionID: t.ID, Instrument: d.id, Class: first.Class, Shares: total(d.results), Units: &d.size, LotID: first.Security,
		EffectiveDate: t.Date, Description: t.description(),
	})
	if err == nil {
		err = im.divide(t, d.results)
	}
	if err != nil {
		return err
	}
	return im.moveBalance(t, d)
}
