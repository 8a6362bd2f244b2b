package ocf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// former starts the relationships of those who have left.
const former = "EX_"

// relationshipOf returns the nearest of the register's relationships. A board member has none.
func relationshipOf(stated string) domain.Relationship {
	switch strings.TrimPrefix(stated, former) {
	case "FOUNDER":
		return domain.RelationshipFounder
	case "EMPLOYEE", "NON_US_EMPLOYEE", "EXECUTIVE", "OFFICER":
		return domain.RelationshipEmployee
	case "INVESTOR":
		return domain.RelationshipInvestor
	case "ADVISOR", "CONSULTANT":
		return domain.RelationshipAdviser
	}
	return ""
}

func (o *object) relationships() []string {
	return append([]string{o.Relationship}, o.Relationships...)
}

// relationship returns the first of a stakeholder's, in the register's order: founder, employee, investor, adviser.
func (o *object) relationship() domain.Relationship {
	for _, r := range domain.Relationships() {
		if slices.ContainsFunc(o.relationships(), func(stated string) bool { return relationshipOf(stated) == r }) {
			return r
		}
	}
	return ""
}

// hasLeft reports whether a stakeholder's own members say that their service has ended.
func (o *object) hasLeft() bool {
	if o.Status != "" {
		return strings.HasPrefix(o.Status, leavingStatus)
	}
	left := false
	for _, stated := range o.relationships() {
		switch r := relationshipOf(stated); {
		case strings.HasPrefix(stated, former):
			left = true
		case r == domain.RelationshipEmployee, r == domain.RelationshipAdviser, stated == "BOARD_MEMBER":
			return false
		}
	}
	return left
}

// takeRelationships gives a stakeholder who states no relationship the one that began last.
func takeRelationships(items []*item) {
	latest := map[string]*item{}
	for _, t := range items {
		if before := latest[t.Holder]; t.NewRelationship != "" && (before == nil || !t.Date.Before(before.Date)) {
			latest[t.Holder] = t
		}
	}
	for _, t := range items {
		if change := latest[t.ID]; change != nil && t.Type == typeStakeholder && len(t.object.Relationships) == 0 {
			t.object.Relationship = cmp.Or(t.object.Relationship, change.NewRelationship)
		}
	}
}

// registerHolder leaves alone a name or a relationship that was changed here since the package last had it.
func (im *importer) registerHolder(t *item, shareholder bool) error {
	name, relationship := string(t.object.Name), t.object.relationship()
	old, exists := im.existing.holders[t.ID]
	if !exists {
		cmd := commands.RegisterHolder{ID: t.ID, Name: name, Relationship: relationship}
		if shareholder { // otherwise their first share would take a further event to add the role
			cmd.Roles = []domain.Role{domain.RoleInvestor}
		}
		return runCommand(im, cmd)
	}
	last, _ := im.imported.object(t)
	cmd := commands.UpdateHolder{Holder: t.ID}
	if name != old.Name && name != string(last.Name) {
		cmd.Name = name
		im.Warnf(t.at(), "the ledger knew this holder as %s, and now as %s", intake.Quote(old.Name), intake.Quote(name))
	}
	if relationship != "" && relationship != old.Relationship && (!im.existing.related[t.ID] || !im.imported.has(t) && relationship != last.relationship()) {
		cmd.Relationship = &relationship
	}
	if cmd.Name == "" && cmd.Relationship == nil {
		im.repeats++
		return nil
	}
	return runCommand(im, cmd)
}
