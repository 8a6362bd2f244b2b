package bench

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Report is what a run measured.
type Report struct {
	tables       []*table
	bars         []bar
	verified     int
	acknowledged int64
}

// table is what a section measured.
type table struct {
	title string
	rows  []row
	notes []string
}

type row struct {
	work string
	took time.Duration
	sample
	memoryMB int // the process's peak so far
	// memoryTargetMB is what the peak should stay under, if there is such a target.
	memoryTargetMB int
	ratio          comparison
}

// comparison is a measured ratio and the target for it, if it has one.
type comparison struct {
	ratio, target float64
	to            string
	ceiling       bool
}

func compared(ratio float64, to string) comparison { return comparison{ratio: ratio, to: to} }

func (c comparison) atLeast(target float64) comparison {
	c.target = target
	return c
}

func (c comparison) atMost(target float64) comparison {
	c.target, c.ceiling = target, true
	return c
}

func (c comparison) String() string {
	if c.to == "" {
		return ""
	}
	return fmt.Sprintf("%.2f × %s", c.ratio, c.to)
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

type column struct {
	header, alignment string
	cell              func(row) string
}

var columns = []column{
	{"Work", "---", func(r row) string { return r.work }},
	{"Takes", "--:", func(r row) string { return formatDuration(r.took) }},
	{"Per second", "--:", func(r row) string { return formatCount(int(r.rate)) }},
	{"p50", "--:", func(r row) string { return formatDuration(r.p50) }},
	{"p99", "--:", func(r row) string { return formatDuration(r.p99) }},
	{"Longest", "--:", func(r row) string { return formatDuration(r.longest) }},
	{"Peak MB", "--:", func(r row) string { return formatCount(r.memoryMB) }},
	{"Ratio", "---", func(r row) string { return r.ratio.String() }},
}

// markdown renders the table without its empty columns.
func (t *table) markdown() string {
	if len(t.rows)+len(t.notes) == 0 {
		return ""
	}
	filled := slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
		return !slices.ContainsFunc(t.rows, func(r row) bool { return c.cell(r) != "" })
	})
	var out strings.Builder
	line := func(cell func(column) string) {
		for _, c := range filled {
			out.WriteString("| " + cell(c) + " ")
		}
		out.WriteString("|\n")
	}
	fmt.Fprintf(&out, "\n### %s\n", t.title)
	if len(t.rows) > 0 {
		out.WriteString("\n")
		line(func(c column) string { return c.header })
		line(func(c column) string { return c.alignment })
	}
	for _, r := range t.rows {
		line(func(c column) string { return c.cell(r) })
	}
	if len(t.notes) > 0 {
		fmt.Fprintf(&out, "\n%s\n", strings.Join(t.notes, "\n"))
	}
	return out.String()
}

func (r *Report) audits() string {
	if r.acknowledged == 0 {
		return ""
	}
	return fmt.Sprintf("\nLedgers verified: %d. They held exactly the %s transfers that they had acknowledged.\n", r.verified, formatCount(int(r.acknowledged)))
}

// Targets lists the rows that have a target, and whether each met it.
func (r *Report) Targets() string {
	var out strings.Builder
	verdicts := map[bool]string{true: "met   ", false: "MISSED"}
	for _, t := range r.tables {
		for _, row := range t.rows {
			if c := row.ratio; c.ceiling {
				fmt.Fprintf(&out, "%s %s: %s, to be at most %.3g\n", verdicts[c.ratio <= c.target], row.work, c, c.target)
			} else if c.target > 0 {
				fmt.Fprintf(&out, "%s %s: %s, to be at least %g\n", verdicts[c.ratio >= c.target], row.work, c, c.target)
			}
			if row.memoryTargetMB > 0 && row.memoryMB > 0 {
				fmt.Fprintf(&out, "%s %s: %d MB, to be under %d\n", verdicts[row.memoryMB < row.memoryTargetMB], row.work, row.memoryMB, row.memoryTargetMB)
			}
		}
	}
	return out.String()
}

// formatCount groups digits. Like formatDuration, it leaves what was not measured blank.
func formatCount(n int) string {
	if n == 0 {
		return ""
	}
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func formatDuration(d time.Duration) string {
	switch {
	case d == 0:
		return ""
	case d < 10*time.Millisecond:
		return fmt.Sprintf("%.2f ms", d.Seconds()*1000)
	case d < time.Second:
		return fmt.Sprintf("%.0f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}
