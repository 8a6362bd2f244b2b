package exporter

import (
	"cmp"
	"context"
	"io"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/projections"
)

// Model says whose round or exit a workbook shows.
type Model struct {
	Ledger eventstore.LedgerInfo
	Day    domain.Date
	// Holders and Classes give names by id.
	Holders, Classes map[string]string
}

func (m Model) holder(id string) value { return text(cmp.Or(m.Holders[id], id)) }

func (m Model) class(id string) value { return text(cmp.Or(m.Classes[id], id)) }

func (m Model) write(ctx context.Context, w io.Writer, tables ...table) error {
	for i := range tables {
		tables[i].readingOnly = true
	}
	return writeWorkbook(ctx, w, &source{view: &eventstore.View{Ledger: m.Ledger}, register: &asof.Register{Day: m.Day}}, tables)
}

// fact is one line of a table of single figures.
type fact struct {
	name  string
	value value
}

func factsTable(title string, facts ...fact) table {
	return tableOf(title, []column[fact]{
		{"Figure", longText, func(f fact) value { return text(f.name) }},
		{"Value", figure, func(f fact) value { return f.value }},
	}, eachOf(facts))
}

// roundedPrice shows a price as a number that can be calculated with, which an exact fraction cannot.
func roundedPrice(price domain.Ratio) value { return number(price.RoundHalfUp(10)) }

func percentage(d decimal.Decimal) value { return value{text: d.StringFixed(4), kind: percentValue} }

// WriteRound writes a round as a workbook.
func (m Model) WriteRound(ctx context.Context, w io.Writer, c financing.Closing) error {
	summary := factsTable("Round",
		fact{"Price per share", roundedPrice(c.Price)}, fact{"Price per share, exactly", ratio(c.Price, c.Raised.Scale())},
		fact{"Pre-money valuation", amount(c.PreMoney)}, fact{"Raised", amount(c.Raised)}, fact{"Post-money valuation", amount(c.PostMoney)},
		fact{"Fully diluted before", number(c.FullyDilutedBefore)}, fact{"Fully diluted after", number(c.FullyDiluted)},
		fact{"Unissued pool before", number(c.PoolBefore)}, fact{"Unissued pool after", number(c.Pool)},
	)
	holders := tableOf("Ownership", []column[financing.Stake]{
		{"Holder", longText, func(s financing.Stake) value { return m.holder(s.Holder) }},
		{"Shares before", figure, func(s financing.Stake) value { return number(s.Before) }},
		{"Percent before", figure, func(s financing.Stake) value { return percentage(s.PercentBefore) }},
		{"Shares after", figure, func(s financing.Stake) value { return number(s.After) }},
		{"Percent after", figure, func(s financing.Stake) value { return percentage(s.PercentAfter) }},
		{"Pro rata", figure, func(s financing.Stake) value { return amount(s.ProRata) }},
	}, eachOf(c.Holders))
	holders.note = "Fully diluted, as converted. The rest is the unissued pool."
	issued := tableOf("Shares issued", []column[financing.Issue]{
		{"Holder", longText, func(i financing.Issue) value { return m.holder(i.Holder) }},
		{"Converted from", shortText, func(i financing.Issue) value { return text(i.Instrument) }},
		{"Class", longText, func(i financing.Issue) value { return m.class(i.Class) }},
		{"Shares", figure, func(i financing.Issue) value { return number(i.Shares) }},
		{"Price", figure, func(i financing.Issue) value { return roundedPrice(i.Price) }},
		{"Amount", figure, func(i financing.Issue) value { return amount(i.Amount) }},
	}, eachOf(c.Issued))
	adjusted := tableOf("Anti-dilution", []column[financing.Adjustment]{
		{"Class", longText, func(a financing.Adjustment) value { return m.class(a.Class) }},
		{"Conversion price", figure, func(a financing.Adjustment) value { return roundedPrice(a.ConversionPrice) }},
		{"Conversion ratio", figure, func(a financing.Adjustment) value { return roundedPrice(a.ConversionRatio) }},
	}, eachOf(c.AntiDilution))
	return m.write(ctx, w, summary, holders, issued, adjusted)
}

// WriteExit writes a waterfall as a workbook.
func (m Model) WriteExit(ctx context.Context, w io.Writer, exit projections.Waterfall) error {
	part := func(paid domain.Money) value { return share(paid.Decimal(), exit.Amount.Decimal()) }
	holders := tableOf("Proceeds by holder", []column[financing.HolderProceeds]{
		{"Holder", longText, func(h financing.HolderProceeds) value { return m.holder(h.Holder) }},
		{"Proceeds", figure, func(h financing.HolderProceeds) value { return amount(h.Amount) }},
		{"Percent", figure, func(h financing.HolderProceeds) value { return part(h.Amount) }},
	}, eachOf(exit.Holders))
	holders.note = "At an exit value of " + exit.Amount.String() + " " + exit.Currency + "."
	classes := tableOf("Proceeds by class", []column[financing.ClassProceeds]{
		{"Class", longText, func(c financing.ClassProceeds) value { return text(c.Name) }},
		{"Shares", figure, func(c financing.ClassProceeds) value { return number(c.Shares) }},
		{"Converts", shortText, func(c financing.ClassProceeds) value { return text(strconv.FormatBool(c.Converts)) }},
		{"Per share", figure, func(c financing.ClassProceeds) value { return number(c.PerShare) }},
		{"Proceeds", figure, func(c financing.ClassProceeds) value { return amount(c.Amount) }},
	}, eachOf(exit.Classes))
	instruments := tableOf("Proceeds by instrument", []column[financing.InstrumentProceeds]{
		{"SAFE or note", shortText, func(i financing.InstrumentProceeds) value { return text(i.Instrument) }},
		{"Awards on", longText, func(i financing.InstrumentProceeds) value { return m.class(i.Class) }},
		{"Exercise price", figure, func(i financing.InstrumentProceeds) value {
			if i.ExercisePrice == nil {
				return value{}
			}
			return roundedPrice(*i.ExercisePrice)
		}},
		{"Converts", shortText, func(i financing.InstrumentProceeds) value { return text(strconv.FormatBool(i.Converts)) }},
		{"Proceeds", figure, func(i financing.InstrumentProceeds) value { return amount(i.Amount) }},
	}, eachOf(exit.Instruments))
	breakpoints := tableOf("Breakpoints", []column[financing.Breakpoint]{
		{"Exit value", figure, func(b financing.Breakpoint) value { return amount(b.Amount) }},
		{"Reason", longText, func(b financing.Breakpoint) value { return text(b.Reason) }},
	}, eachOf(exit.Breakpoints))
	return m.write(ctx, w, holders, classes, instruments, breakpoints)
}
