package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
	q "github.com/tallystick/tallystick/projections"
)

// Done says what the form that led here recorded, if one did.
func (p *page) Done() string { return p.lookUp(entryField, p.Param(paramDone)).Label }

// describeEntry says in a line what a command did.
func (p *page) describeEntry(entry q.EntryDetail) string {
	own := slices.DeleteFunc(slices.Clone(entry.History), func(line q.Entry) bool { return line.ID != entry.ID })
	if n := len(own); n > 0 && entry.Command != "define_class" && entry.Command != "define_plan" {
		return when(isNewVersion(own[n-1]), "Corrected: ") + p.describeLine(own[n-1])
	} else if entry.Command == batchCommand {
		return "Several entries at once"
	}
	for _, e := range entry.Events {
		if text := p.describeEvent(e); text != "" {
			return text
		}
	}
	return "An application's own events"
}

// isNewVersion reports whether a line takes the place of an earlier one, whose void goes before it.
func isNewVersion(e q.Entry) bool { return e.Corrects != "" && e.Kind != domain.KindVoid }

// describeEvent says what one of the ledger's own events did, or nothing if another in its entry says it better.
func (p *page) describeEvent(e eventstore.Event) string {
	if line, ok := lineOf(e); ok {
		return when(line.Split != nil || !line.IsSplit(), p.describeLine(line))
	} else if walletevent.Is(e) {
		memo, _ := walletevent.Read(e) // here and below, what cannot be read is described in part
		return p.describeMoney(memo)
	}
	return cmp.Or(
		describeIf(e, func(h domain.HolderRegistered) string { return "New holder: " + h.Name }),
		describeIf(e, func(h domain.HolderUpdated) string { return "Change to the details of " + h.Name }),
		describeIf(e, func(c domain.ClassDefined) string { return "New share class: " + c.Name }),
		describeIf(e, func(plan domain.PlanDefined) string { return "New equity plan: " + plan.Name }),
		describeIf(e, func(c domain.PeriodClosed) string { return "Close of the books through " + day(c.Through) }),
		describeIf(e, func(c domain.ContractOpened) string { return p.nameOf(contractField, c.ContractID) }),
		describeIf(e, func(c domain.ContractCollected) string {
			contract := p.lookUp(contractField, c.ContractID)
			return "Collection of " + money(c.Amount, contract.Currency) + " (" + contract.Label + ")"
		}),
		describeIf(e, func(c domain.ContractClosed) string {
			return p.nameOf(contractField, c.ContractID) + ", " + string(c.Status)
		}),
	)
}

// describeIf describes an event if it is a T.
func describeIf[T eventstore.Payload](e eventstore.Event, describe func(T) string) string {
	if payload, ok := payloadOf[T](e); ok {
		return describe(payload)
	}
	return ""
}

func payloadOf[T eventstore.Payload](e eventstore.Event) (payload T, ok bool) {
	if e.Type != payload.EventType() {
		return payload, false
	}
	payload, err := eventstore.Decode[T](e)
	return payload, err == nil
}

var shareEntryTypes = domain.ShareEntryTypes()

// lineOf reads an event of the register as a line of its history.
func lineOf(e eventstore.Event) (line q.Entry, ok bool) {
	line = q.Entry{ID: e.Metadata.EntryID, Recorded: q.Recorded{Position: e.Position}}
	var err error
	switch {
	case slices.Contains(domain.SplitTypes(), e.Type):
		var s domain.ClassSplit
		s, err = eventstore.Decode[domain.ClassSplit](e)
		line.Split, line.ShareEntry = &s, domain.ShareEntry{Kind: s.Kind(), Class: s.Class, Date: s.Date}
	case slices.Contains(shareEntryTypes, e.Type):
		line.ShareEntry, err = eventstore.Decode[domain.ShareEntry](e)
	default:
		return line, false
	}
	return line, err == nil
}

// noteOf returns an entry's description, without the id that a round gives its parts if that was made up.
func noteOf(description string) string {
	if strings.HasPrefix(description, "Round ") && endsAsMadeUp.MatchString(description) {
		return "Part of a round"
	}
	return description
}

// paymentTitles are the kinds of money entry whose names are not their titles.
var paymentTitles = map[string]string{
	walletevent.KindOpening: "Opening balance", walletevent.KindTransfer: "Payment", walletevent.KindPosting: "Journal entry",
	walletevent.KindCapture: "Capture of a hold", walletevent.KindRaise: "Increase of a hold", walletevent.KindRelease: "Release of a hold",
	string(domain.ReasonSharePayment): "Payment for shares", string(domain.ReasonProceeds): "Exit proceeds",
}

func paymentTitle(kind string) string { return cmp.Or(paymentTitles[kind], words(kind)) }

func (p *page) describeMoney(m walletevent.Memo) string {
	switch e := m.Event.(type) {
	case nil:
		return ""
	case domain.WalletOpened:
		return "New wallet: " + e.Owner
	case domain.WalletUpdated:
		return "Change to the wallet of " + p.nameOf(walletField, e.WalletID)
	case domain.PaymentsMade, domain.MoneyPosted: // the event may be one page of many
		return paymentTitle(m.Kind)
	}
	legs := m.Legs()
	if len(legs) == 0 {
		return when(m.Kind != walletevent.KindHold, paymentTitle(m.Kind)+": ") + p.nameOf(holdField, m.Hold)
	} else if len(legs) > 2 {
		return paymentTitle(m.Kind)
	}
	text := paymentTitle(m.Kind) + ": " + money(domain.AmountMoved(legs), m.Currency)
	slices.SortFunc(legs, func(a, b domain.Leg) int { return a.Amount.Cmp(b.Amount) })
	for _, leg := range legs {
		text += cmp.Or(when(leg.Amount.Sign() < 0, " from "), " to ") + p.nameOf(walletField, leg.WalletID)
	}
	return text
}

// entryTitles are the kinds of share entry whose names are not their titles. %s is the type of the instrument.
var entryTitles = map[domain.EntryKind]string{
	domain.KindReissue: "Reissue from treasury", domain.KindReplacement: "Replacement of certificates", domain.KindShareVesting: "Change of vesting",
	domain.KindGrant: "%s grant", domain.KindExercise: "%s exercise", domain.KindForfeiture: "%s forfeiture", domain.KindExpiry: "%s expiry",
	domain.KindRepricing: "%s repricing", domain.KindAcceleration: "%s acceleration", domain.KindInstrumentTransfer: "%s transfer",
	domain.KindInstrumentConversion: "%s conversion", domain.KindTermsChange: "%s terms", domain.KindPlanRename: "Plan renamed",
	domain.KindAuthorization: "Authorized shares", domain.KindPool: "Pool size",
}

func (p *page) entryTitle(kind domain.EntryKind, instrument string) string {
	switch of := p.instrument(instrument).Type; {
	case kind == domain.KindGrant && of.IsConvertible():
		return words(of)
	case kind == domain.KindExercise && of == domain.InstrumentRSU:
		return "RSU settlement"
	default:
		return capitalised(strings.TrimSpace(strings.Replace(cmp.Or(entryTitles[kind], words(kind)), "%s", words(of), 1)))
	}
}

// lineTitle is entryTitle for a whole line, which can tell the ways to change vesting apart.
func (p *page) lineTitle(e q.Entry) string {
	switch {
	case e.Kind != domain.KindShareVesting:
		return p.entryTitle(e.Kind, e.Instrument)
	case e.Patch == nil:
		return "Early vesting"
	case e.Patch.Pause != nil:
		return "Pause of vesting"
	}
	return "Change of vesting"
}

// describeLine says what an entry of the register did, in the shares of its day.
func (p *page) describeLine(e q.Entry) string {
	kind, void := cmp.Or(e.Undoes, e.Kind), when(e.Undoes != "", "Void: ")
	title, size := p.lineTitle(e), when(e.Termination == nil, p.sizeOf(e))
	if void != "" {
		title = void + p.entryTitle(kind, e.Instrument)
	}
	parties := when(e.Holder != "", " ("+p.HolderName(e.Holder)+")")
	if e.To != "" {
		parties = " from " + p.HolderName(e.Holder) + " to " + p.HolderName(e.To)
	}
	switch {
	case e.Split != nil:
		return fmt.Sprintf("%s of %s, %s for %s", title, p.ClassName(e.Class), grouped(e.Split.RatioTo), grouped(e.Split.RatioFrom))
	case kind == domain.KindDividend && e.Amount != nil:
		return void + "Dividend of " + money(*e.Amount, p.CurrencyOf(e.Class)) + " on " + p.ClassName(e.Class)
	case kind == domain.KindRound && e.Amount != nil:
		return void + p.ClassName(e.Class) + " round, raising " + money(*e.Amount, p.CurrencyOf(e.Class))
	case kind == domain.KindAuthorization:
		return title + " of " + p.ClassName(e.Class) + " set to " + cmp.Or(size.Text, "no limit")
	case kind == domain.KindPool:
		return void + "Pool of " + p.nameOf(planField, e.Plan) + " set to " + grouped(e.Units) + " shares"
	case e.Kind == domain.KindPlanRename:
		return title + " to " + p.nameOf(planField, e.Plan)
	case size.Text == "":
		return title + cmp.Or(parties, when(e.Class != "", " of "+p.ClassName(e.Class)))
	case size.currency != "":
		return title + " of " + size.Text + parties
	case e.Instrument != "":
		return title + " of " + size.Text + " shares" + parties
	}
	return title + " of " + size.Text + " " + p.ClassName(e.Class) + parties
}
