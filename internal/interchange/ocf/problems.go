package ocf

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// maxOverLimit bounds the issuances that the ledger is asked to refuse for exceeding an authorized number or a pool.
// Each refusal is slow, since the ledger first searches the class for lapsed awards. Later ones are checked against the import's own totals.
const maxOverLimit = 200

// problems gathers an import's errors, so that each cause is reported once.
type problems struct {
	causes  []*cause
	byCause map[string]*cause
}

func newProblems() *problems { return &problems{byCause: map[string]*cause{}} }

// cause is one reason for refusing items.
type cause struct {
	at      intake.Source // of the first
	code    domain.Code
	message string
	subject string
	more    int
	others  []string // the ids of the next few

	// Of an over-issue: the shares that were refused, and the day on which the class or the pool was furthest over.
	refused, total, limit decimal.Decimal
	day                   domain.Date
	split                 bool // since then, so the refused shares cannot be added to later ones
}

// noteUnread reports the items that could not be decoded.
func (im *importer) noteUnread(items []*item) {
	for _, t := range items {
		if t.Type == typeStakeholder || t.Type == typeClass {
			im.names[t.key()] = string(t.object.Name)
		}
	}
	for _, t := range items {
		if t.unread != nil {
			im.note(t, t.unread)
		}
	}
}

// reject notes an item's first problem, and has it passed over from then on.
func (im *importer) reject(t *item, err error) {
	if !t.broken && !errors.Is(err, errFollowOn) && im.Err() == nil {
		im.note(t, err)
	}
	t.broken = true
}

func (im *importer) note(t *item, err error) {
	const named = 5
	code, key := cmp.Or(domain.CodeOf(err), domain.CodeInvalid), detail(err)
	class, plan := im.subjectOf(t)
	size, adds := t.size(), t.isIssuance()
	switch {
	case adds && code == domain.CodeExceedsAuthorized:
		key = classLimit(class)
	case adds && code == domain.CodeExceedsPool:
		key = planLimit(plan)
	default:
		adds = false
	}
	c := im.byCause[key]
	if c == nil {
		c = &cause{at: t.at(), code: code, message: detail(err), subject: im.describe(t)}
		im.byCause[key], im.causes = c, append(im.causes, c)
	} else if c.more++; len(c.others) <= named {
		c.others = append(c.others, t.ID)
	}
	if adds && size != nil {
		c.refused = c.refused.Add(*size)
	}
}

// describe names an item's holder, class and certificate, as a person knows them.
func (im *importer) describe(t *item) string {
	about := security{holder: t.Holder, class: im.classOf(t), certificate: t.Certificate}
	if s := im.live[t.Security]; s != nil && !t.isIssuance() {
		about = *s
	} else if issuance := im.issuances[t.Security]; issuance != nil && !t.isIssuance() {
		about = security{holder: issuance.Holder, class: im.classOf(issuance), certificate: issuance.Certificate}
	}
	switch t.Type {
	case typeStakeholder:
		about.holder = t.ID
	case typeClass:
		about.class = t.ID
	}
	var parts []string
	for _, part := range [][2]string{
		{"holder", im.nameOf(typeStakeholder, about.holder)}, {"class", im.nameOf(typeClass, about.class)}, {"certificate", string(about.certificate)},
	} {
		if part[1] != "" {
			parts = append(parts, part[0]+" "+intake.Quote(part[1]))
		}
	}
	return strings.Join(parts, ", ")
}

func (im *importer) nameOf(objectType, id string) string {
	return cmp.Or(im.names[keptKey{objectType, id}], id)
}

// usage returns how much of a class or a pool is taken, and how much there is.
func (im *importer) usage(class, plan string) (used, limit decimal.Decimal) {
	if plan != "" {
		return im.pools[plan].Granted, im.pools[plan].Size
	}
	supply := im.supply[class]
	used = supply.Issued.Add(supply.Reserved)
	if supply.Unlimited {
		return used, decimal.New(1, domain.MaxDigits)
	}
	return used, supply.Authorized
}

// measureExcess keeps the totals of an over-issue up to date, after a step in its class or plan.
func (im *importer) measureExcess(t *item, class, plan string) {
	measure := func(c *cause, class, plan string) {
		if c == nil || c.split {
			return
		}
		used, limit := im.usage(class, plan)
		if total := used.Add(c.refused); total.Sub(limit).GreaterThan(c.total.Sub(c.limit)) {
			c.total, c.limit, c.day = total, limit, t.Date
		}
	}
	if t.Type == typeSplit {
		for _, c := range im.causes {
			c.split = c.split || !c.refused.IsZero()
		}
	}
	if !im.unknownUse[classLimit(class)] {
		measure(im.byCause[classLimit(class)], class, "")
	}
	if !im.unknownUse[planLimit(plan)] && plan != "" {
		measure(im.byCause[planLimit(plan)], "", plan)
	}
}

// checkLimits refuses an issuance that exceeds a limit without asking the ledger, once that has refused [maxOverLimit] of them.
func (im *importer) checkLimits(t *item) error {
	if im.overLimit < maxOverLimit || !t.isIssuance() || t.size() == nil {
		return nil
	}
	class, plan := im.subjectOf(t)
	if used, limit := im.usage(class, ""); im.byCause[classLimit(class)] != nil && used.Add(*t.size()).GreaterThan(limit) {
		return domain.Refuse(domain.CodeExceedsAuthorized, "the class has no room")
	}
	if used, limit := im.usage("", plan); im.byCause[planLimit(plan)] != nil && used.Add(*t.size()).GreaterThan(limit) {
		return domain.Refuse(domain.CodeExceedsPool, "the pool has no room")
	}
	return nil
}

// isTooFarOver reports whether too many steps have exceeded a limit for the import to go on.
func (im *importer) isTooFarOver() bool {
	if im.overLimit > 2*maxOverLimit {
		im.note(&item{}, invalid("more than %d items are over an authorized number or a pool, so the later ones were not checked", 2*maxOverLimit))
	}
	return im.overLimit > 2*maxOverLimit
}

func (im *importer) report() {
	for _, c := range im.causes {
		im.Refuse(c.at, domain.Refuse(c.code, "%s", c))
	}
}

func (c *cause) String() string {
	text := c.message
	if c.subject != "" {
		text += " (" + c.subject + ")"
	}
	if c.more > 0 {
		text += fmt.Sprintf("; this refuses %d items, the others being %s", c.more+1, quoteAll(c.others))
	}
	switch {
	case c.day.IsZero():
	case c.code == domain.CodeExceedsPool:
		text += fmt.Sprintf("; in all, the package awards %s shares by %s from a pool of %s, which is %s too many", c.total, c.day, c.limit, c.total.Sub(c.limit))
	default:
		text += fmt.Sprintf("; in all, the package issues or reserves %s shares by %s, of %s authorized, which is %s too many", c.total, c.day, c.limit, c.total.Sub(c.limit))
	}
	return text
}
