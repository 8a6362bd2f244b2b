package bench

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// serverMemoryLimitMB is the target for every row but imports, which set their own.
const serverMemoryLimitMB = 512

// Report is what a run measured.
type Report struct {
	machine      string
	rows         []row
	bars         []bar
	notes        []string
	verified     int
	acknowledged int64
}

type row struct {
	work string
	sample
	memoryMB int // the process's peak so far
	goal     goal
}

// goal is a measured ratio and the target for it, if it has one.
type goal struct {
	ratio, target float64
	of            string
	ceiling       bool
	memoryLimitMB int // serverMemoryLimitMB if 0
}

func atLeast(target, ratio float64, of string) goal {
	return goal{ratio: ratio, target: target, of: of}
}

func atMost(target, ratio float64, of string) goal {
	return goal{ratio: ratio, target: target, of: of, ceiling: true}
}

// linear is the goal that ten times the work takes about ten times as long.
func linear(small, tenTimes time.Duration) goal {
	return atMost(13, ratio(tenTimes, small), "as long for ten times as many")
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

func (g goal) met() bool {
	return g.ceiling && g.ratio <= g.target || !g.ceiling && g.ratio >= g.target
}

func (r *Report) add(rows ...row) { r.rows = append(r.rows, rows...) }

// Markdown renders the report as a table, in which every missed target is marked.
func (r *Report) Markdown() string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s.\n\n| Work | Per second | p50 | p99 | Peak MB | Ratio | Target |\n|---|--:|--:|--:|--:|---|---|\n", r.machine)
	for _, row := range r.rows {
		fmt.Fprintf(&out, "| %s |\n", strings.Join(row.cells(), " | "))
	}
	fmt.Fprintf(&out, "\nLedgers verified: %d. They held exactly the transfers that they had acknowledged: %s.\n", r.verified, cmp.Or(formatCount(int(r.acknowledged)), "none"))
	for _, note := range r.notes {
		fmt.Fprintln(&out, note)
	}
	return out.String()
}

func (r row) cells() []string {
	memory, limit := formatCount(r.memoryMB), max(serverMemoryLimitMB, r.goal.memoryLimitMB)
	if r.memoryMB >= limit {
		memory += fmt.Sprintf(" **missed** %d", limit)
	}
	var measured, target string
	if g := r.goal; g.of != "" {
		measured = fmt.Sprintf("%.2f × %s", g.ratio, g.of)
	}
	if g := r.goal; g.target > 0 {
		target = fmt.Sprintf("≥ %g", g.target)
		if g.ceiling {
			target = fmt.Sprintf("≤ %g", g.target)
		}
		if !g.met() {
			target += " **missed**"
		}
	}
	return []string{r.work, formatCount(int(r.rate)), formatDuration(r.p50), formatDuration(r.p99), memory, measured, target}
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
