package ocf

import (
	"cmp"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

func missing(what, id string) error {
	if id == "" {
		return invalid("it names no %s", what)
	}
	return domain.Refuse(domain.CodeNotFound, "the package has no %s %s", what, intake.Quote(id))
}

func (im *importer) class(id string) (*class, error) {
	switch c := im.classes[id]; {
	case c == nil:
		return nil, missing("stock class", id)
	case c.lost:
		return nil, errFollowOn
	default:
		return c, nil
	}
}

func (im *importer) checkHolder(id string) error {
	switch registered, listed := im.holders[id]; {
	case !listed:
		return missing("stakeholder", id)
	case !registered:
		return errFollowOn
	}
	return nil
}

func (im *importer) checkPlan(id string) error {
	switch plan := im.plans[id]; {
	case plan == nil:
		return missing("stock plan", id)
	case plan.broken:
		return errFollowOn
	default:
		_, err := im.class(plan.Class)
		return err
	}
}

// planOf returns the plan that an issuance draws on. Exports often leave plans out.
func (im *importer) planOf(t *item) (string, error) {
	if t.Plan != "" && im.plans[t.Plan] == nil {
		im.Warnf(t.at(), "the package has no stock plan %s, so this is recorded outside any plan", intake.Quote(t.Plan))
	}
	if im.plans[t.Plan] == nil {
		return "", nil
	}
	return t.Plan, im.checkPlan(t.Plan)
}

// classOf returns the class that an issuance names, itself or through its plan or its triggers.
func (im *importer) classOf(t *item) string {
	id := cmp.Or(t.hint.Class, t.Class)
	if plan := im.plans[t.Plan]; plan != nil {
		id = cmp.Or(id, plan.Class)
	}
	for _, trigger := range t.ExerciseTriggers {
		id = cmp.Or(id, trigger.Right.Into)
	}
	return id
}

// commonClass returns the class of an award that names none: the only common one.
func (im *importer) commonClass(t *item) (id string, err error) {
	for _, c := range im.classes {
		if strings.EqualFold(c.object.ClassType, "COMMON") {
			if id != "" {
				return "", invalid("it names no stock class, and the package has several common ones")
			}
			id = c.ID
		}
	}
	if id != "" {
		im.Warnf(t.at(), "it names no stock class, so it reserves shares of %s, the only common one", intake.Quote(id))
	}
	return id, nil
}
