package importer

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

var grantKinds = []sheet.Kind{sheet.Option, sheet.Warrant, sheet.RSU}

// dropRestated takes out the figures of a summary that cannot be matched
// stake by stake: grants and pools with no class, and holders who share a name.
// Each is either what the ledger has, or refused.
func (l *loader) dropRestated() {
	anyClass, inFile := map[stake]decimal.Decimal{}, map[stake]decimal.Decimal{}
	for s, total := range l.held.totals {
		key := classless(s.kind, s.holder)
		anyClass[key] = anyClass[key].Add(total)
	}
	keyOf := func(s sheet.Security) stake { return classless(s.Kind, sheet.HolderKey(s.Holder.String())) }
	for _, s := range l.book.Securities {
		if s.Summary {
			inFile[keyOf(s)] = inFile[keyOf(s)].Add(s.Units)
		}
	}
	l.book.Securities = slices.DeleteFunc(slices.Clone(l.book.Securities), func(s sheet.Security) bool {
		if !s.Summary {
			return false
		}
		totals := l.totalsBehind(s, anyClass)
		switch {
		case len(totals) == 0:
			return false
		case slices.ContainsFunc(totals, s.Units.Equal), slices.ContainsFunc(totals, inFile[keyOf(s)].Equal):
			l.Unchanged++
		default:
			l.disagree(s.At, intake.Quote(s.Holder.String()), s.Units, totals[0])
		}
		return true
	})
}

// classless is a stake in all classes at once. All pools are one, since a summary seldom uses their names.
func classless(kind sheet.Kind, holder string) stake {
	if kind == sheet.Pool {
		holder = ""
	}
	return stake{kind: kind, holder: holder}
}

// totalsBehind returns the totals of the ledger's that a summary's figure may stand for.
func (l *loader) totalsBehind(s sheet.Security, anyClass map[stake]decimal.Decimal) (totals []decimal.Decimal) {
	holders := l.holders.find(s.Holder)
	switch {
	case s.Kind == sheet.Pool && len(l.before.register.Plans) > 0:
		for _, plan := range l.before.register.Plans {
			totals = append(totals, plan.Available())
		}
		return append([]decimal.Decimal{anyClass[classless(sheet.Pool, "")]}, totals...)
	case s.Kind.Grant():
		for _, holder := range holders {
			all, ever := decimal.Zero, false
			for _, kind := range grantKinds {
				all, ever = all.Add(anyClass[classless(kind, holder)]), ever || l.before.past.stakes[classless(kind, holder)]
			}
			if own := classless(s.Kind, holder); s.AnyGrant && ever {
				totals = append(totals, all)
			} else if l.before.past.stakes[own] {
				totals = append(totals, anyClass[own], all)
			}
		}
	case s.Kind == sheet.Shares && (len(holders) > 1 || len(l.classes.find(s.Class)) > 1):
		for _, holder := range holders {
			for _, class := range l.classes.find(s.Class) {
				if total := l.held.totals[stake{sheet.Shares, holder, class}]; !total.IsZero() {
					totals = append(totals, total)
				}
			}
		}
	}
	return totals
}

func (l *loader) disagree(at intake.Source, name string, stated, held decimal.Decimal) {
	l.Errorf(at, "the summary gives %s %s, but the ledger has %s for them; an import only adds, so record the difference as an issuance or a transfer", name, stated, held)
}
