package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

func (l *line) terms() *Terms {
	terms := &Terms{
		Expires:      l.date(expiryColumn),
		VestingStart: l.date(vestingStartColumn),
		ValuationCap: l.number(l.column(capColumn)),
		Discount:     l.rate(discountColumn),
		InterestRate: l.rate(interestColumn),
	}
	l.readSchedule(terms)
	return terms
}

var (
	duration     = regexp.MustCompile(`\b(\d{1,3}) ?(years?|yrs?|y|months?|mos?|m)\b( cliff)?`)
	instalment   = regexp.MustCompile(`(?i)^1/(\d{1,3})(?:th)?\b`)
	firstPart    = regexp.MustCompile(`(?i)\b(\d{1,2}) ?% (?:vests? )?(?:at|after) (\d{1,2})[ -](year|month)s?(?: cliff)?`)
	numberWords  = strings.NewReplacer("one ", "1 ", "two ", "2 ", "three ", "3 ", "four ", "4 ", "five ", "5 ", "six ", "6 ")
	scheduleRest = set(`with, and, then, thereafter, over, vesting, vest, vests, monthly, quarterly, annually, annual, yearly, no, cliff, standard, linear`)
	vestedAtOnce = set(`fully vested, vested, immediate, immediately, no vesting, 100 vested`)
)

// readSchedule understands "48", "1/48 monthly" and "4 years monthly, 1 year cliff".
// Anything more inventive is refused: to drop it would make unvested units exercisable.
func (l *line) readSchedule(terms *Terms) {
	terms.CliffMonths = l.months(cliffColumn)
	text := l.label(vestingColumn)
	if text == "" || vestedAtOnce.has(text) {
		return
	}
	terms.PeriodMonths = 1
	if spelling.ScanNumber(text).Valid() && !strings.Contains(text, "%") {
		terms.VestingMonths = l.months(vestingColumn)
		return
	}
	phrase, understood := numberWords.Replace(spelling.Words(instalment.ReplaceAllString(withCliff(text), ""))), true
	for _, match := range duration.FindAllStringSubmatch(phrase, -1) {
		target := &terms.VestingMonths
		if match[3] != "" {
			target = &terms.CliffMonths
		}
		months := inMonths(atoi(match[1]), match[2])
		understood = understood && (*target == 0 || *target == months)
		*target = months
	}
	rest := duration.ReplaceAllString(phrase, "")
	if strings.Contains(rest, "quarterly") {
		terms.PeriodMonths = 3
	} else if strings.Contains(rest, "annual") || strings.Contains(rest, "yearly") {
		terms.PeriodMonths = 12
	}
	if match := instalment.FindStringSubmatch(text); match != nil {
		months := atoi(match[1]) * terms.PeriodMonths
		understood = understood && (terms.PeriodMonths > 1 || strings.Contains(rest, "monthly")) && cmp.Or(terms.VestingMonths, months) == months
		terms.VestingMonths = months
	}
	vagueCliff := strings.Contains(strings.ReplaceAll(rest, "no cliff", ""), "cliff") && terms.CliffMonths == 0
	if !understood || vagueCliff || terms.VestingMonths == 0 || strings.ContainsAny(rest, "0123456789") || !scheduleRest.covers(rest) {
		l.failed = true
		question := "the vesting schedule " + intake.Quote(text) + ` is not understood. Write it like "4 years monthly, 1 year cliff", or import the grant as vested`
		l.report.Ask(l.source(l.row, l.column(vestingColumn)), question, "column", intake.Quote(l.header.At(l.column(vestingColumn)).Text+"=ignore"))
	}
}

// withCliff rewrites "25% after 1 year, then monthly over 36 months" as a length and a cliff. A length that
// is neither the whole nor the rest stays in the text, where it contradicts the one that is worked out.
func withCliff(text string) string {
	match := firstPart.FindStringSubmatch(text)
	if match == nil {
		return text
	}
	percent, cliff := atoi(match[1]), inMonths(atoi(match[2]), strings.ToLower(match[3]))
	if percent == 0 || 100*cliff%percent != 0 {
		return text
	}
	whole := 100 * cliff / percent
	rest := duration.ReplaceAllStringFunc(strings.ToLower(strings.Replace(text, match[0], "", 1)), func(length string) string {
		if parts := duration.FindStringSubmatch(length); parts[3] == "" && inMonths(atoi(parts[1]), parts[2]) == whole-cliff {
			return ""
		}
		return length
	})
	return fmt.Sprintf("%s, %d months, %d months cliff", rest, whole, cliff)
}

// months reads "1 year", or a bare number in the unit that the column's header names.
func (l *line) months(meant meaning) int {
	column := l.column(meant)
	if l.row.At(column).Blank() {
		return 0
	}
	phrase := numberWords.Replace(spelling.Words(l.row.At(column).Text))
	if match := duration.FindStringSubmatch(phrase); match != nil && match[0] == phrase {
		return inMonths(atoi(match[1]), match[2])
	}
	count, header := *cmp.Or(l.count(meant), new(0)), spelling.Words(l.header.At(column).Text)
	if strings.Contains(header, "year") || strings.Contains(header, "yr") {
		return inMonths(count, "years")
	}
	if count > 0 && !strings.Contains(header, "month") {
		l.report.Assumef("The column %s counts months.", intake.Quote(l.header.At(column).Text))
	}
	return count
}

func inMonths(count int, unit string) int {
	if unit[0] == 'y' {
		return 12 * count
	}
	return count
}

// atoi converts the few digits that a pattern has matched. No digits are 0.
func atoi(digits string) int {
	number, _ := strconv.Atoi(digits)
	return number
}
