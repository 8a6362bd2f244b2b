package ocf

import (
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
)

// noteService follows who has left. A leaver is back in service from their next award.
func (x *exporter) noteService(e *entry) {
	switch e.Kind {
	case domain.KindTermination:
		x.left[e.Holder] = e.Date
	case domain.KindGrant:
		if terms := x.instruments[e.Instrument].Terms; familyOf(x.instruments[e.Instrument]) == compensation || terms.Plan != "" || terms.Vesting != nil {
			delete(x.left, e.Holder)
		}
	case domain.KindIssuance, domain.KindReissue:
		if e.Vesting != nil {
			delete(x.left, e.Holder)
		}
	default:
	}
}

func (x *exporter) writeHolders() {
	for _, id := range x.holderIDs {
		holder, t := x.profiles[id], &item{Type: typeStakeholder, ID: id, current: members{}}
		kept := merged(x.kept(t))
		if legal := encode(holder.Name); kept["name"] == nil || !sameJSON(merged(kept["name"])["legal_name"], legal) {
			t.current["name"] = members{"legal_name": legal}.object()
		}
		var stated string
		if value := kept["current_relationship"]; value != nil {
			x.fail(json.Unmarshal(value, &stated))
		}
		day, left := x.left[id]
		_, everLeft := x.leaving[id]
		stated = relationshipFor(holder.Relationship, stated, left, everLeft)
		if stated != "" {
			t.current["current_relationship"] = encode(stated)
		}
		t.hint.Dated = strings.HasPrefix(stated, former)
		if left {
			t.Comments = []string{"Left on " + day.String() + "."}
		}
		x.write(t, members{"stakeholder_type": encode("INDIVIDUAL")})
	}
}

var relationshipNames = map[domain.Relationship]string{
	domain.RelationshipFounder: "FOUNDER", domain.RelationshipEmployee: "EMPLOYEE",
	domain.RelationshipInvestor: "INVESTOR", domain.RelationshipAdviser: "ADVISOR",
}

// relationshipFor returns the format's word for a holder. An imported one stands while it means the same.
func relationshipFor(relationship domain.Relationship, kept string, left, everLeft bool) string {
	word := kept
	if relationship != "" && relationship != relationshipOf(kept) {
		word = relationshipNames[relationship]
	}
	plain := strings.TrimPrefix(word, former)
	switch {
	case left && relationshipOf(word) == domain.RelationshipEmployee:
		return former + "EMPLOYEE"
	case left && relationshipOf(word) == domain.RelationshipAdviser:
		return former + plain
	case everLeft:
		return plain
	}
	return word
}
