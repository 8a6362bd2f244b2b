package sheet

import (
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// unreadMove is a transaction that a row cannot say enough about.
const unreadMove Move = "unread"

// moveWords are tried in order, so that "Issued on exercise" is an exercise and "Option cancellation" no grant.
var moveWords = []struct {
	move  Move
	words vocabulary
}{
	{unreadMove, set(`split, subdivision, consolidation, conversion, converted, reclassification, redesignation`)},
	{Buyback, set(`buyback, buybacks, repurchase, repurchased, rückkauf, rachat, recompra, riacquisto, inkoop`)},
	{Exercise, set(`exercise, exercised, settlement, ausübung, exercice, ejercicio, esercizio, exercício, uitoefening`)},
	{Forfeiture, set(`forfeiture, forfeit, forfeited, lapse, lapsed, expiry, expiration, expired, verfall`)},
	{Cancellation, set(`cancellation, cancelation, cancel, cancelled, canceled, redemption, redeemed, surrender, surrendered, retirement, retired,
		einziehung, annulation, cancelación, amortización, annullamento, cancelamento, intrekking`)},
	{Transfer, set(`transfer, transferred, gift, sale, sell, sold, secondary, übertragung, abtretung, cession, transfert, transferencia,
		transmisión, trasferimento, cessione, transferência, overdracht`)},
	{Issue, set(`issue, issued, issuance, allotment, allotted, allot, subscription, purchase, buy, investment, incorporation, opening, grant,
		granted, award, ausgabe, emission, émission, souscription, emisión, suscripción, emissione, emissão, uitgifte`)},
}

var (
	grantWords = set(`grant, granted, award`)
	inWords    = set(`in, from, received, purchase, buy`)
	outWords   = set(`out, to, sale, sell, sold`)
	// In a From or To column, these stand for the company itself.
	companyNames = set(`company, the company, issuer, treasury, new issue, issue, issuance, original issue, original issuance, allotment,
		new, unissued, cancelled, canceled`)
)

// moneyTransfers takes out the transfers that say how shares were paid for.
var moneyTransfers = strings.NewReplacer("bank transfer", "", "wire transfer", "")

// moveIn returns the transaction that a cell names, or "".
func (t *table) moveIn(c grid.Cell) Move {
	chosen, phrase := Move(t.chosenValue(c.Text)), spelling.Words(c.Text)
	if strings.Contains(phrase, "buy back") || strings.Contains(phrase, "bought back") || strings.Contains(phrase, "purchase of own") {
		phrase = string(Buyback)
	}
	phrase = moneyTransfers.Replace(phrase)
	for _, known := range moveWords {
		if chosen == known.move || chosen == "" && known.words.anyIn(phrase) {
			return known.move
		}
	}
	if chosen != "" && t.kindIn(c.Text) == Kind(chosen) {
		return Issue
	}
	return ""
}

func (t *table) isMove(c grid.Cell) bool { return t.moveIn(c) != "" }

// movesShares reports whether a cell names a transaction that is no issue.
func (t *table) movesShares(c grid.Cell) bool { return !t.moveIn(c).Adds() }

// change returns what a row adds to its holder's securities of its kind.
func (s Security) change() decimal.Decimal {
	switch {
	case !s.Ceased.IsZero():
		return decimal.Zero
	case s.Move.Adds(), s.Move == Exercise:
		return s.Units
	}
	return s.Units.Neg()
}

// heldAfter returns the shares outstanding, and the grants and pools, that some rows leave.
func heldAfter(securities []Security) (shares, grants decimal.Decimal) {
	for _, s := range securities {
		switch {
		case s.Move == Transfer:
		case s.Move == Exercise:
			shares, grants = shares.Add(s.Units), decimal.Max(decimal.Zero, grants.Sub(s.Units))
		case s.Kind == Shares:
			shares = shares.Add(s.change())
		case s.Kind.Grant(), s.Kind == Pool:
			grants = grants.Add(s.change())
		}
	}
	return shares, grants
}
