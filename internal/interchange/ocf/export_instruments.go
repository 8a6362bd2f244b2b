package ocf

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// defaultTrigger is the id of the one trigger that an instrument has if no import gave it any.
const defaultTrigger = "trigger"

func familyOf(i domain.Instrument) family {
	switch {
	case i.Terms.Type.IsConvertible():
		return convertible
	case i.Terms.Type == domain.InstrumentWarrant:
		return warrant
	}
	return compensation
}

// writeInstrumentEntry states quantities in shares, as the format does, and leaves the units to hints.
func (x *exporter) writeInstrumentEntry(e *entry, before domain.Instrument) {
	i := x.instruments[e.Instrument]
	f := familyOf(i)
	t := &item{ID: e.id(), Date: e.Date, Security: cmp.Or(x.current[i.ID], i.ID)}
	setSize(t, i, e.Units, before.Reserved.Sub(i.Reserved))
	switch e.Kind {
	case domain.KindGrant:
		x.writeInstrument(e, i, i.ID)
	case domain.KindForfeiture:
		t.Type, t.Reason = f.does("CANCELLATION"), cmp.Or(e.Description, "Forfeited")
		if e.Extent == domain.ExtentUnvested {
			x.writeUnvestedForfeiture(e, i, t)
		} else if !e.Units.IsZero() {
			x.writeForfeiture(e, i, t)
		}
		x.revest(e)
	case domain.KindTermination:
		x.writeTermination(e)
	case domain.KindTermsChange:
		x.writeAside(item{Type: typeTermsChange, ID: t.ID, Date: e.Date, Security: t.Security, Reason: e.Description, hint: hint{Patch: e.Patch}})
		x.revest(e)
	case domain.KindPlanRename:
	case domain.KindInstrumentTransfer:
		result := x.instruments[e.Instruments[1].Instrument]
		setSize(t, i, e.Units, result.Reserved)
		t.Type, t.Results = f.does("TRANSFER"), []string{result.ID}
		x.write(t, nil)
		x.writeInstrument(e, result, result.ID)
	case domain.KindAcceleration:
		setSize(t, i, e.Units, i.SharesPerUnit().Times(e.Units).RoundHalfUp(numericDecimals))
		t.Type, t.Reason = typeAcceleration, cmp.Or(e.Description, "Vested")
		x.write(t, nil)
		x.revest(e)
	case domain.KindRepricing:
		x.writeAside(item{
			Type: typeRepricing, ID: t.ID, Date: e.Date, Security: t.Security, NewPrice: priceOf(i.Strike, i.Terms.Currency), hint: hint{Strike: &i.Strike},
		})
	case domain.KindInstrumentConversion:
		result := x.received(e)
		t.Type, t.Reason = f.does("CONVERSION"), cmp.Or(e.Description, "Converted")
		t.Amount, t.Converted, t.Results = nil, &e.Units, []string{result.Security}
		x.write(t, members{"trigger_id": x.triggerOf(f, t.Security)})
		x.writeStock(result)
	case domain.KindExercise:
		x.writeExercise(e, i, t)
	default:
		x.fail(fmt.Errorf("ocf: entry %s is of the kind %s, which cannot be exported", e.entryID, e.Kind))
	}
}

func (x *exporter) writeForfeiture(e *entry, i domain.Instrument, t *item) {
	if len(e.Plans) == 0 {
		x.write(t, nil)
		return
	}
	returned := e.Plans[0].Granted.Neg()
	pooled := returned.Equal(*t.Quantity)
	behavior := merged(x.kept(&item{Type: typePlan, ID: e.Plan}))["default_cancellation_behavior"]
	if !pooled || (behavior != nil && string(behavior) != `"RETURN_TO_POOL"`) {
		t.hint.Pooled = &pooled
	}
	x.write(t, nil)
	// Where a unit is no whole number of shares, back-dating can move a rounded share between an exercise and this.
	if i.Exercised.IsZero() {
		returned = decimal.Min(returned, *t.Quantity)
	}
	if !pooled && returned.IsPositive() {
		x.writeReturn(e, t.ID+"-return", t.Security, returned)
	}
}

func setSize(t *item, i domain.Instrument, units, shares decimal.Decimal) {
	if i.Terms.Type.IsConvertible() {
		t.Amount = moneyOf(units, i.Terms.Currency)
		return
	}
	// Units with more decimals than a command takes came from a count of shares. An import counts them in shares too, so they need no hint.
	t.Quantity = &shares
	if !i.Ratio.Equal(one) && (domain.FitsScale(units, domain.MaxDecimals) || shares.IsZero()) {
		t.hint.Units = new(units.RoundDown(domain.MaxDecimals))
	}
}

func (x *exporter) triggerOf(f family, security string) jsontext.Value {
	var kept item
	_ = json.Unmarshal(x.kept(&item{Type: f.does("ISSUANCE"), Security: security}), &kept, lenient) // nothing may have been kept
	if triggers := append(kept.Triggers, kept.ExerciseTriggers...); len(triggers) > 0 {
		return encode(triggers[0].ID)
	}
	return encode(defaultTrigger)
}

func (x *exporter) writeExercise(e *entry, i domain.Instrument, t *item) {
	var issuances []*item
	t.Type, t.Results = familyOf(i).does("EXERCISE"), []string{}
	if len(e.Lots) > 0 {
		issuances = []*item{x.received(e)}
		t.Results = []string{issuances[0].Security}
	}
	if e.Settlement.Method != domain.ExerciseCash || !e.Settlement.Shares.Equal(*t.Quantity) || len(e.Lots) == 0 {
		t.hint.Method = e.Settlement.Method
	}
	var defaults members
	var balance string
	switch i.Terms.Type {
	case domain.InstrumentRSU:
		t.Type = compensation.does("RELEASE")
		defaults = members{"settlement_date": encode(e.Date), "release_price": encode(priceOf(e.Settlement.FairValue, i.Terms.Currency))}
	case domain.InstrumentWarrant: // its exercise has no quantity, so what is left must be issued anew
		t.Quantity, defaults = nil, members{"trigger_id": x.triggerOf(warrant, t.Security)}
		if i.Outstanding().IsPositive() {
			balance = x.securityIDs.claim(i.ID)
			t.Results, x.current[i.ID] = append(t.Results, balance), balance
		}
	default:
	}
	x.write(t, defaults)
	x.writeStock(issuances...)
	if balance != "" {
		x.writeInstrument(e, i, balance)
	}
}

// writeInstrument writes the issuance of what an instrument has left.
func (x *exporter) writeInstrument(e *entry, i domain.Instrument, security string) {
	f := familyOf(i)
	t := &item{Type: f.does("ISSUANCE"), ID: security + "-issuance", Date: e.Date, Security: security, Holder: i.Holder, hint: hint{Same: security != i.ID}}
	if e.Kind == domain.KindGrant && e.Description != "" {
		t.Comments = []string{e.Description}
	}
	defaults := members{"custom_id": encode(security), "security_law_exemptions": emptyList}
	if f != convertible {
		x.describeAward(t, i, e.Kind == domain.KindGrant)
	}
	x.describeTerms(t, i)
	switch f {
	case convertible:
		t.Investment, t.ConvertibleType, t.hint.Class = moneyOf(i.Outstanding(), i.Terms.Currency), strings.ToUpper(string(i.Terms.Type)), i.Class
		defaults["seniority"] = encode(1)
	case warrant:
		t.hint.Early, t.hint.Plan, t.hint.Class = i.Terms.EarlyExercise, i.Terms.Plan, i.Class
		t.ExerciseTriggers = []trigger{{Type: "ELECTIVE_AT_WILL", ID: defaultTrigger, Right: right{
			Type: "WARRANT_CONVERSION_RIGHT", Into: i.Class, Mechanism: mechanism{Type: "FIXED_AMOUNT_CONVERSION", Quantity: t.Quantity},
		}}}
		defaults["purchase_price"] = encode(moneyOf(decimal.Zero, i.Terms.Currency))
	default:
		t.Class, t.Plan, t.CompensationType = i.Class, i.Terms.Plan, strings.ToUpper(string(i.Terms.Type))
		defaults["expiration_date"], defaults["termination_exercise_windows"] = jsontext.Value("null"), emptyList
		if string(merged(x.kept(t))["compensation_type"]) == `"SSAR"` {
			t.BasePrice = t.ExercisePrice
		}
	}
	x.write(t, defaults)
}

// describeAward states the price that the award has at the end of the export,
// in the shares of its own day, because version 1.2.0 has no repricing.
func (x *exporter) describeAward(t *item, i domain.Instrument, granted bool) {
	setSize(t, i, i.Outstanding(), i.Reserved)
	final := x.final[i.ID]
	price := final.Strike.Mul(final.Ratio).Div(i.Ratio)
	t.ExercisePrice = priceOf(price, i.Terms.Currency)
	if !price.Equal(i.Strike) {
		t.Comments = append(t.Comments, "The exercise price is as repriced later; the manifest's comments have the history.")
	}
	if !price.Equal(i.Strike) || !fits(price) {
		t.hint.Strike = &i.Strike
	}
	if t.hint.Units != nil {
		t.hint.Ratio = i.Ratio
	}
	if v := i.Terms.Vesting; granted && v != nil && (v.Months != 0 || len(v.Pauses) > 0 || t.hint.Units != nil) {
		t.hint.Vesting = v
	}
	if i.Terms.Plan != "" {
		x.lastOfPlan[i.Terms.Plan] = t.Security
	}
}
