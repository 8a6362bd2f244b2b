package importer

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

// defineClasses creates the classes that the file names and the ledger lacks,
// and leaves every row that needs a class with one.
func (l *loader) defineClasses() {
	var fallback sheet.Name
	for i, s := range l.book.Securities {
		if s.Class.IsZero() && !s.Kind.Convertible() {
			if fallback.IsZero() {
				fallback = l.defaultClass()
			}
			l.book.Securities[i].Class = fallback
		}
	}
	wanted := l.wantedClasses()
	for _, class := range wanted {
		l.defineClass(class, wanted)
	}
}

// defaultClass chooses the class of rows that name none: the common stock, in which options are granted.
func (l *loader) defaultClass() sheet.Name {
	if l.Options.Class != "" {
		return sheet.Name{Text: l.Options.Class}
	}
	var names []sheet.Name
	for _, id := range slices.Sorted(maps.Keys(l.terms)) {
		names = append(names, sheet.Name{ID: id, Text: l.terms[id].Name})
	}
	for _, class := range l.wantedClasses() {
		names = append(names, class.Name)
	}
	chosen := sheet.Name{Text: "Common"}
	if i := slices.IndexFunc(names, sheet.IsCommon); i >= 0 && len(l.classes.find(chosen)) == 0 {
		chosen = names[i]
	}
	l.Assumef("Rows that name no class are in %s. For another, %s.", intake.Quote(chosen.String()), l.Frontend.Advise("class", "NAME"))
	return chosen
}

// wantedClasses gathers what the file says, or implies, about each class that it names.
func (l *loader) wantedClasses() []*sheet.Class {
	var wanted []*sheet.Class
	byName := map[sheet.Name]*sheet.Class{}
	find := func(class sheet.Class) *sheet.Class {
		key := sheet.Name{ID: class.Name.ID}
		if key.ID == "" {
			key.Text = sheet.ClassKey(class.Name.Text)
		}
		if byName[key] == nil {
			byName[key] = &class
			wanted = append(wanted, &class)
		}
		return byName[key]
	}
	for _, described := range l.book.Classes {
		find(described)
	}
	for _, s := range l.book.Securities {
		if !s.Class.IsZero() {
			class := find(sheet.Class{At: s.At, Name: s.Class})
			class.Decimals, class.Currency = max(class.Decimals, decimalsOf(s.Units)), cmp.Or(class.Currency, s.Currency)
		}
	}
	return wanted
}

func decimalsOf(number decimal.Decimal) int {
	_, fraction, _ := strings.Cut(number.String(), ".")
	return len(fraction)
}

// defineClass creates a class if it is new, after the one that it converts to.
func (l *loader) defineClass(class *sheet.Class, wanted []*sheet.Class) {
	if len(l.classes.find(class.Name)) > 0 || l.refused[class.Name] {
		return
	}
	l.refused[class.Name] = true // until it is defined, which also ends a circle of conversions
	define := commands.DefineClass{
		Name: class.Name.String(), Decimals: int32(class.Decimals), Currency: class.Currency, //nolint:gosec // a sheet's counts are small
		Unlimited: class.Authorized == nil, Authorized: *cmp.Or(class.Authorized, new(decimal.Zero)),
	}
	if class.ConvertsTo != "" {
		target := sheet.Name{Text: class.ConvertsTo}
		if i := slices.IndexFunc(wanted, func(c *sheet.Class) bool { return c.Name.ID == target.Text }); i >= 0 {
			target = wanted[i].Name
			l.defineClass(wanted[i], wanted)
		} else if i := slices.IndexFunc(wanted, func(c *sheet.Class) bool { return sheet.ClassKey(c.Name.Text) == sheet.ClassKey(target.Text) }); i >= 0 {
			l.defineClass(wanted[i], wanted)
		}
		var found bool
		if define.ConvertsTo, found = l.class(class.At, target); !found {
			l.Errorf(class.At, "the class converts to %s, which cannot be found or created before it", intake.Quote(class.ConvertsTo))
			return
		}
		define.ConversionRatio = *cmp.Or(class.Ratio, &domain.Ratio{})
	}
	if define.Type = class.Type; define.Type == "" && isPreferred(define.Name) {
		define.Type = domain.ClassPreferred
	}
	define.ID = l.classes.newID(class.Name, "class")
	if defined, outcome := intake.Do(l.Run, class.At, define); outcome != intake.Refused {
		delete(l.refused, class.Name)
		l.noteClass(define, defined.Currency)
	}
}

func isPreferred(name string) bool {
	key := sheet.ClassKey(name)
	return strings.Contains(key, "prefer") || !strings.Contains(key, "common") && (strings.HasPrefix(key, "series ") || strings.HasPrefix(key, "seed"))
}

func (l *loader) noteClass(defined commands.DefineClass, currency string) {
	scale, known := domain.CurrencyScale(currency)
	if !known {
		scale = domain.MaxDecimals // a unit of the ledger's own; the commands hold its amounts to its scale
	}
	l.classes.add(defined.ID, defined.Name)
	l.terms[defined.ID] = domain.ClassDefined{ClassID: defined.ID, Name: defined.Name, Currency: currency, Scale: scale}
	limit, shares := "no limit on its authorized shares, as the file gives none", "whole shares"
	if !defined.Unlimited {
		limit = defined.Authorized.String() + " shares authorized"
	}
	if defined.Decimals > 0 {
		shares = "fractions of a share down to " + decimal.New(1, -defined.Decimals).String()
	}
	l.Assumef("The class %s is new. It has the id %s, %s, prices in %s, and %s.", intake.Quote(defined.Name), intake.Quote(defined.ID), shares, currency, limit)
}

// class returns the id of the class that a row names. If there is none, the report has said why.
func (l *loader) class(at intake.Source, name sheet.Name) (string, bool) {
	ids := l.classes.find(name)
	if len(ids) > 1 {
		l.Errorf(at, "%d classes are called %s; add a Class ID column that says which is meant, such as %s", len(ids), intake.Quote(name.Text), intake.Quote(ids[0]))
	}
	if len(ids) != 1 {
		return "", false
	}
	return ids[0], true
}
