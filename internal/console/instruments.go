package console

import (
	"cmp"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

func instrumentsPage(s *screen) {
	s.Title, s.Lead = "Instruments", "Options, RSUs, warrants, SAFEs and notes, in today's shares."
	for _, kind := range []string{anOption, anRSU, aSAFE, aNote, aWarrant} {
		s.offer(forms()[kind].Title, kind)
	}
	l := s.instrumentList(q.InstrumentsQuery{Search: s.Param("q"), Type: domain.InstrumentType(s.Param("type")), Status: domain.InstrumentStatus(s.Param("status"))})
	l.filters = s.filter(searchFilter, may("type", "Type", choiceField).of(anOption, anRSU, aWarrant, aSAFE, aNote),
		may("status", "Status", choiceField).of("active", "exercised", "converted", "forfeited", "expired", "transferred", "voided"), fromFilter, toFilter)
	l.keep = periodFilter(s, func(i q.Instrument) domain.Date { return i.Date })
	s.list(l)
}

func hasStrike(i q.Instrument) bool {
	return i.Type == domain.InstrumentOption || i.Type == domain.InstrumentWarrant
}

func (s *screen) instrumentList(query q.InstrumentsQuery) list[q.Instrument] {
	type instrument = q.Instrument
	return list[instrument]{name: "instruments", empty: "No instruments.", order: "-date",
		fetch: func(paging q.Paging) (q.Page[instrument], error) {
			query.Paging = paging
			return q.ListInstruments(s.ctx, s.view, query)
		},
		columns: []column[instrument]{
			{"Date", folded, func(i instrument) cell { return dated(i.Date) }},
			{"Type", 0, func(i instrument) cell { return plain(words(i.Type)).linked(s.To("instruments", i.ID)) }},
			{"Holder", sparse, func(i instrument) cell { return when(query.Holder == "", s.named(holderField, i.Holder)) }},
			{"Status", folded, func(i instrument) cell { return cell{}.tagged(words(i.Status)) }},
			{"Granted", numeric | wide, func(i instrument) cell {
				if i.Type.IsConvertible() {
					return principal(i.Units, i)
				}
				return count(i.SharesGranted)
			}},
			{"Vested", numeric | wide | sparse, func(i instrument) cell { return when(!i.Type.IsConvertible(), count(i.SharesVested)) }},
			{"Outstanding", numeric, func(i instrument) cell {
				if i.Type.IsConvertible() {
					return principal(i.UnitsOutstanding, i)
				}
				return count(i.SharesOutstanding)
			}},
			{"Exercise price", numeric | wide | sparse, func(i instrument) cell { return when(hasStrike(i), priced(ratio(i.SharePrice), i.Currency)) }},
		}}
}

func instrumentPage(s *screen) {
	i, err := q.GetInstrument(s.ctx, s.view, q.ByID{ID: s.id()})
	if !s.ok(err) {
		return
	}
	s.Title, s.Tags = words(i.Type)+" of "+s.HolderName(i.Holder), []string{words(i.Status)}
	s.fact("Holder", s.named(holderField, i.Holder))
	s.fact("Date", dated(i.Date))
	s.fact("Class", s.named(classField, i.Class))
	if i.Type.IsConvertible() {
		s.showConvertible(i)
	} else {
		s.showAward(i)
	}
	switch i.Status {
	case domain.StatusActive:
		s.offer("Transfer", "transfer-instrument", "instrument", i.ID)
		s.offer("Forfeit or cancel", "forfeit", "instrument", i.ID)
	case domain.StatusExpired:
		recorded, err := q.ListEntries(s.ctx, s.view, q.EntriesQuery{Instrument: i.ID, Kind: domain.KindExpiry})
		if s.ok(err) && len(recorded.Items) == 0 {
			s.offer("Record the expiry", "expire", "instrument", i.ID)
		}
	}
	s.list(s.history(q.EntriesQuery{Instrument: i.ID}))
}

func (s *screen) showConvertible(i q.Instrument) {
	if i.Status == domain.StatusActive {
		s.offer("Convert", "convert-instrument", "instrument", i.ID)
		s.offer("Change terms", "convertible-terms", "id", i.ID)
	}
	s.Tags = append(s.Tags, when(i.Matured, []string{"Matured"})...)
	s.figure("Invested", principal(i.Units, i))
	s.figure("Outstanding", principal(i.UnitsOutstanding, i))
	if i.InterestRate.Sign() > 0 && i.Status == domain.StatusActive {
		s.figure("Interest so far", amount(domain.NewMoney(i.AccruedInterest.Decimal(), i.Scale), i.Currency))
	}
	s.figure("Valuation cap", amount(i.ValuationCap, i.Currency).noted(timingTitles[i.Timing]).unlessZero())
	s.figure("Discount", percentage(i.Discount))
	s.fact("Interest a year", percentage(i.InterestRate).noted(when(i.Compounding != "" && i.Compounding != domain.CompoundNever, "Compounding: "+words(i.Compounding))))
	s.fact("Matures on", dated(i.MaturesOn))
	s.fact("Fixed percentage", percentage(*cmp.Or(i.FixedPercentage, &domain.Ratio{})))
	s.fact("Most favoured nation", plain(when(i.MFN != nil && *i.MFN, "Yes")))
	if i.ExitMultiple != nil {
		s.fact("Exit multiple", plain(approximately(*i.ExitMultiple)))
	}
}

func (s *screen) showAward(i q.Instrument) {
	s.offerForAward(i)
	exercised, exercisable := "Exercised", "Exercisable"
	if i.Type == domain.InstrumentRSU {
		exercised, exercisable = "Settled", "Ready to settle"
	}
	s.figure("Shares granted", count(i.SharesGranted))
	s.figure("Vested", count(i.SharesVested))
	s.figure(exercised, count(i.SharesExercised))
	s.figure(exercisable, count(i.SharesExercisable))
	s.figure("Outstanding", count(i.SharesOutstanding))
	s.figure("Exercise price", when(hasStrike(i), priced(ratio(i.SharePrice), i.Currency)))
	s.fact("Plan", s.named(planField, i.Plan))
	s.fact("Vesting", plain(vestingInWords(i.Vesting)))
	s.fact("Holder left on", dated(i.TerminatedOn))
	s.fact("Last day", dated(i.ExpiresOn))
	s.fact("Early exercise", plain(when(i.EarlyExercise, "Allowed")))
	if i.Vesting != nil {
		for _, pause := range i.Vesting.Pauses {
			s.fact("Vesting paused", plain(capitalised(pauseInWords(pause))))
		}
		s.chartAward(i)
	}
}

func (s *screen) offerForAward(i q.Instrument) {
	verb, form := "Exercise", "exercise"
	if !hasStrike(i) {
		verb, form = "Settle", "settle"
	}
	active := i.Status == domain.StatusActive
	if i.Status == domain.StatusExpired {
		s.offer(verb+" on an earlier day", form, "instrument", i.ID)
		s.offer("Extend", "award-terms", "id", i.ID, "effective_date", i.ExpiresOn.String())
	} else if active && i.SharesExercisable.IsPositive() {
		s.offer(verb, form, "instrument", i.ID)
	}
	if active {
		s.offer("Change terms", "award-terms", "id", i.ID)
	}
	// Shares that were exercised early go on vesting with the option, even if none of it is left.
	if i.TerminatedOn.IsZero() && i.UnitsVested.LessThan(i.UnitsOutstanding.Add(i.UnitsExercised)) {
		s.offer("Accelerate", "accelerate", "instrument", i.ID)
		s.offer("Pause vesting", "pause", "id", i.ID)
	}
	if active && hasStrike(i) {
		s.offer("Reprice", "reprice", "instrument", i.ID)
	}
}
