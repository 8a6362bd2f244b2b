package console

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/projections"
)

// The plot of the exit chart, in its own units. The template leaves room round it for the labels.
const exitPlotWidth, exitPlotHeight = 720, 300

// exitChart is each class's proceeds against the exit value.
type exitChart struct {
	Lines          []exitLine
	XTicks, YTicks []tick
	Breakpoints    []int64
	Chosen         int64
}

type exitLine struct {
	Label, Colour, Points string
	Amount                domain.Money // at the chosen exit value
	Y                     int64        // of that
	values                []domain.Money
}

type tick struct {
	At    int64
	Label string
}

// exitLines adds up some proceeds into one amount for each class, one for awards and one for convertibles.
func exitLines(p financing.Proceeds) (lines []exitLine) {
	for _, class := range p.Classes {
		lines = append(lines, exitLine{Label: class.Name, Amount: class.Amount})
	}
	for _, i := range p.Instruments {
		label := "Options and warrants"
		if i.Instrument != "" {
			label = "SAFEs and notes"
		}
		if last := len(lines) - 1; last < len(p.Classes) || lines[last].Label != label {
			lines = append(lines, exitLine{Label: label})
		}
		lines[len(lines)-1].Amount = lines[len(lines)-1].Amount.Add(i.Amount)
	}
	return lines
}

func chartExit(w projections.Waterfall) *exitChart {
	if len(w.Chart) < 2 {
		return nil
	}
	lines := exitLines(w.Proceeds)
	for _, point := range w.Chart {
		for i, line := range exitLines(point) {
			lines[i].values = append(lines[i].values, line.Amount)
		}
	}
	lines = mergeSmallest(lines)
	var highest decimal.Decimal
	for _, line := range lines {
		highest = decimal.Max(highest, slices.MaxFunc(line.values, domain.Money.Cmp).Decimal())
	}
	x := axis{w.Chart[len(w.Chart)-1].Amount.Decimal(), exitPlotWidth}
	y := axis{highest.Mul(decimal.New(105, -2)), exitPlotHeight}
	c := &exitChart{XTicks: x.ticks(), YTicks: y.ticks(), Chosen: x.at(w.Amount.Decimal())}
	for i := range c.YTicks {
		c.YTicks[i].At = exitPlotHeight - c.YTicks[i].At
	}
	for _, b := range w.Breakpoints {
		c.Breakpoints = append(c.Breakpoints, x.at(b.Amount.Decimal()))
	}
	c.Breakpoints = slices.Compact(c.Breakpoints)
	for i, line := range lines {
		var points strings.Builder
		for at, value := range line.values {
			fmt.Fprint(&points, x.at(w.Chart[at].Amount.Decimal()), ",", exitPlotHeight-y.at(value.Decimal()), " ")
		}
		line.Colour, line.Points, line.Y = "c"+strconv.Itoa(i), points.String(), exitPlotHeight-y.at(line.Amount.Decimal())
		c.Lines = append(c.Lines, line)
	}
	return c
}

// mergeSmallest ranks lines by where they end, and makes one of those for which there is no colour.
func mergeSmallest(lines []exitLine) []exitLine {
	slices.SortStableFunc(lines, func(a, b exitLine) int { return b.values[len(b.values)-1].Cmp(a.values[len(a.values)-1]) })
	if len(lines) <= holdersInChart+1 {
		return lines
	}
	others := &lines[holdersInChart]
	others.Label = grouped(len(lines)-holdersInChart) + " others"
	for _, line := range lines[holdersInChart+1:] {
		others.Amount = others.Amount.Add(line.Amount)
		for at, value := range line.values {
			others.values[at] = others.values[at].Add(value)
		}
	}
	return lines[:holdersInChart+1]
}

// axis runs from zero to end, over a length.
type axis struct {
	end    decimal.Decimal
	length int64
}

func (a axis) at(value decimal.Decimal) int64 {
	return value.Mul(decimal.NewFromInt(a.length)).DivRound(a.end, 0).IntPart()
}

func (a axis) ticks() (ticks []tick) {
	step := roundFigureAbove(a.end.Mul(decimal.New(125, -3)))
	for value := decimal.Zero; value.LessThanOrEqual(a.end); value = value.Add(step) {
		ticks = append(ticks, tick{a.at(value), abbreviated(value)})
	}
	return ticks
}

// roundFigureAbove returns the first of 1, 2, 5, 10, 20, 50 and so on that is above a number.
func roundFigureAbove(number decimal.Decimal) decimal.Decimal {
	for exponent := int32(0); ; exponent++ {
		for _, digit := range []int64{1, 2, 5} {
			if round := decimal.New(digit, exponent); round.GreaterThan(number) {
				return round
			}
		}
	}
}

// abbreviated shows 2,500,000 as 2.5M.
func abbreviated(number decimal.Decimal) string {
	for i, suffix := range []string{"B", "M", "k"} {
		if short := number.Shift(int32(3*i - 9)); short.GreaterThanOrEqual(decimal.New(1, 0)) {
			return grouped(short) + suffix
		}
	}
	return grouped(number)
}
