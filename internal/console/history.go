package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

var kindFilter = may("kind", "Kind", choiceField).of(
	"issuance=Issuances", "transfer=Transfers", "buyback=Buybacks", "cancellation=Cancellations", "grant=Grants, SAFEs and notes", "exercise=Exercises",
	"forfeiture=Forfeitures", "termination=Terminations", "split=Splits", "consolidation=Consolidations", "dividend=Dividends", "round=Rounds", "void=Voids")

func entriesPage(s *screen) {
	s.Title, s.Lead = "History", "The register's entries, the latest recorded first. Open one to correct it."
	l := s.history(q.EntriesQuery{Kind: domain.EntryKind(s.Param("kind")), Search: s.Param("q")})
	l.title, l.filters = "", s.filter(searchFilter, kindFilter, fromFilter, toFilter)
	s.list(l)
}

func (s *screen) history(query q.EntriesQuery) list[q.Entry] {
	query.Backwards = true
	query.From, query.To = s.period()
	l := s.entryList("history", "History")
	l.filters = s.filter(fromFilter, toFilter)
	l.columns = slices.DeleteFunc(l.columns, func(c column[q.Entry]) bool { return c.title == "Class" && query.Class != "" })
	l.fetch = func(paging q.Paging) (q.Page[q.Entry], error) {
		query.Paging = paging
		page, err := q.ListEntries(s.ctx, s.view, query)
		for i, e := range page.Items {
			if e.Termination != nil { // it may have ended other awards than those of this page
				page.Items[i].Instruments = slices.DeleteFunc(e.Instruments, func(move domain.InstrumentMove) bool { return !s.isAbout(query, move.Instrument) })
			}
		}
		if err == nil && query.Class != "" {
			page.Items, err = s.withRoundsOpened(page.Items, query.Class)
		}
		return page, err
	}
	return l
}

// isAbout reports whether an instrument is the one that a query names, or is of its plan or class.
func (p *page) isAbout(query q.EntriesQuery, instrument string) bool {
	i := p.instrument(instrument)
	return cmp.Or(query.Instrument, i.ID) == i.ID && cmp.Or(query.Plan, i.Plan) == i.Plan && cmp.Or(query.Class, i.Class) == i.Class
}

// withRoundsOpened puts what each round did to a class in place of the round's line, whose
// shares and price are those of the whole round. Both lists have the latest first.
func (s *screen) withRoundsOpened(entries []q.Entry, class string) (lines []q.Entry, err error) {
	for _, e := range entries {
		if cmp.Or(e.Undoes, e.Kind) != domain.KindRound {
			lines = append(lines, e)
			continue
		}
		round, err := q.GetEntry(s.ctx, s.view, q.EntryQuery{EntryID: e.ID})
		if err != nil {
			return nil, err
		}
		for _, part := range slices.Backward(round.History) {
			listed := slices.ContainsFunc(entries, func(other q.Entry) bool { return other.Position == part.Position })
			if part.Class == class && part.Position < e.Position && !listed {
				lines = append(lines, part)
			}
		}
	}
	return lines, nil
}

// statusTag is the badge of an entry that does not stand as it was recorded.
func statusTag(status string) string {
	if status == "rederived" {
		return "Worked out again"
	}
	return when(status != statusActive, words(status))
}

func (s *screen) entryList(name, title string) list[q.Entry] {
	currency := func(e q.Entry) string { return cmp.Or(s.instrument(e.Instrument).Currency, s.CurrencyOf(e.Class)) }
	return list[q.Entry]{name: name, title: title, empty: "No entries.",
		struck: func(e q.Entry) bool { return e.Status != statusActive },
		columns: []column[q.Entry]{
			{"Date", folded, func(e q.Entry) cell {
				if e.Date.IsZero() {
					return plain("At the start")
				}
				return dated(e.Date)
			}},
			{"Entry", 0, func(e q.Entry) cell {
				text := s.lineTitle(e)
				if e.Split != nil {
					text += ", " + grouped(e.Split.RatioTo) + " for " + grouped(e.Split.RatioFrom)
				}
				notes := []string{changeInWords(e.Patch, currency(e)), cmp.Or(e.Reason, noteOf(e.Description), when(e.Holder == "", s.nameOf(planField, e.Plan)))}
				return plain(text).linked(when(e.ID != "", s.To("entries", e.ID))).noted(strings.Join(nonZero(notes), ". ")).
					tagged(cmp.Or(statusTag(e.Status), when(e.Corrects != "", "Correction")))
			}},
			{"Holder", folded | sparse, func(e q.Entry) cell {
				return s.named(holderField, e.Holder).noted(when(e.To != "", "to "+s.HolderName(e.To)))
			}},
			{"Class", folded | sparse, func(e q.Entry) cell { return s.named(classField, e.Class) }},
			{"Shares", numeric | sparse, func(e q.Entry) cell {
				size := s.sizeOf(e)
				if size.currency != "" && e.Settlement != nil { // what a SAFE or a note became
					size = count(e.Settlement.Shares)
				}
				if size.number == nil || size.currency != "" {
					return cell{}
				}
				later := when(e.Split == nil && e.ID != "", s.afterSplits(e, *size.number))
				return size.noted(cmp.Or(when(e.Kind == domain.KindRound, "with any conversions"), when(e.Termination != nil, "forfeited"), later))
			}},
			{"Price", numeric | wide | sparse, func(e q.Entry) cell {
				if e.Price == nil || s.instrument(e.Instrument).Type == domain.InstrumentRSU {
					return cell{}
				}
				return priced(*e.Price, currency(e)).unlessZero()
			}},
			{"Amount", numeric | folded | sparse, func(e q.Entry) cell {
				if e.Amount == nil {
					size := s.sizeOf(e)
					return when(size.currency != "", size)
				}
				return amount(*e.Amount, currency(e)).unlessZero()
			}},
		}}
}
