package console

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

// submission is a copy of a form in which everything has its id, and the commands that it comes to.
type submission struct {
	*filledForm
	// members are those of the form's own command. Other commands may go before and after it.
	members       []member
	before, after []step
	position      int64 // of the snapshot in which it was resolved
}

// resolve reads a form, and marks in it the fields that cannot be read.
func (p *page) resolve(f *filledForm) (*submission, error) {
	s := &submission{filledForm: new(*f)}
	s.Fields = slices.Clone(f.Fields)
	err := p.inView(func() error {
		s.position = p.view.Head.Position
		for i := range s.Fields {
			if err := s.Fields[i].blame(p.resolveField(s, &s.Fields[i])); err != nil {
				return err
			}
		}
		if p.setCurrencies(s.filledForm); f.hook == nil || s.atFault() {
			return p.checkName(s)
		}
		return cmp.Or(f.hook(p, s), p.checkName(s))
	})
	if err == nil {
		err = s.encode()
	}
	for i, resolved := range s.Fields {
		f.Fields[i].Problem, f.Fields[i].New, f.Fields[i].Currency = resolved.Problem, resolved.New, resolved.Currency
	}
	return s, err
}

func (s *submission) atFault() bool {
	return slices.ContainsFunc(s.Fields, func(f field) bool { return f.Problem != "" })
}

// blame shows a refusal beside the field, and returns any other error.
func (f *field) blame(err error) error {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		f.Problem = sentence(refusal.Detail)
		return nil
	}
	return err
}

// makeUpID returns an id for something that the form creates, such as ann-example-e83d690c12.
// A repeat of the form gives the same.
func (s *submission) makeUpID(name, purpose string) string {
	sum := sha256.Sum256([]byte(s.ID + purpose))
	sum[0] |= 0xa0 // it starts with a letter, so that it is not mistaken for someone's own number
	return fmt.Sprintf("%.40s-%.5x", cmp.Or(slug(name), s.Name), sum)
}

var endsAsMadeUp = regexp.MustCompile(`-[a-f][0-9a-f]{9}$`)

func (p *page) resolveField(s *submission, f *field) (err error) {
	switch {
	case f.madeUp && f.Value == "":
		f.Value, f.Kind = s.makeUpID(cmp.Or(s.field("name").Value, s.field("owner").Value), f.Name), textField
	case f.New.Name != "" && f.Value != "":
		return domain.Refuse(domain.CodeInvalid, "either pick a holder or name a new one, but not both")
	case f.New.Name != "":
		f.Value = s.makeUpID(f.New.Name, f.Name)
		p.names.put(holderField, f.Value, option{Value: f.Value, Label: f.New.Name})
		s.before = append(s.before, stepOf(commands.RegisterHolder{ID: f.Value, Name: f.New.Name, Relationship: domain.Relationship(f.New.Relationship)}))
		return p.warnOfNamesake(f, holderField, f.New.Name, f.Value)
	case f.Kind == lotsField && f.Value != "":
		return p.resolveLots(s, f)
	case f.namesAThing() && f.Value == "" && f.Find != "":
		return domain.Refuse(domain.CodeInvalid, "pick one of the matches from the list")
	case f.namesAThing() && f.Value != "" && !f.Subject:
		_, err = p.find(f.Kind, f.Value)
	}
	return err
}

// checkName warns if the form gives what it creates or renames a name that is taken.
func (p *page) checkName(s *submission) error {
	f := s.field("name")
	if f.nameOf == "" || f.Prefilled && foldedName(f.Value) == foldedName(s.subject.Label) {
		return nil
	}
	return f.blame(p.warnOfNamesake(f, f.nameOf, f.Value, cmp.Or(s.subject.Value, s.field("id").Value)))
}

// warnOfNamesake refuses a name that another thing of its kind has, until that is confirmed.
func (p *page) warnOfNamesake(f *field, kind fieldKind, name, ownID string) error {
	parts := strings.Fields(name)
	if len(parts) == 0 {
		return nil
	}
	longest := slices.MaxFunc(parts, func(a, b string) int { return len(a) - len(b) })
	alike, err := readAll(func(paging q.Paging) (q.Page[option], error) {
		return p.findAll(kind, search{SearchQuery: q.SearchQuery{Search: longest, Paging: paging}})
	})
	at := slices.IndexFunc(alike, func(o option) bool { return o.Value != ownID && foldedName(o.Label) == foldedName(name) })
	if f.New.Name, f.New.Namesake = name, when(at >= 0, kind); at >= 0 && f.New.Confirmed != name {
		other := cmp.Or(when(kind == holderField, "someone else"), "another one")
		return domain.Refuse(domain.CodeInvalid, "there is already a %s called %s; if this is %s, say so below", kind, alike[at].Label, other)
	} else if domain.CodeOf(err) == domain.CodeTooLarge { // the warning is then about those that were read
		return nil
	}
	return err
}

// resolveLots turns certificate numbers into a list of lot ids.
func (p *page) resolveLots(s *submission, f *field) error {
	class, holder := s.field("class").Value, cmp.Or(s.field("holder").Value, s.field("from").Value)
	var ids []string
	for number := range strings.SplitSeq(f.Value, ",") {
		lot, err := p.lotOfCertificate(strings.TrimSpace(number), class, holder)
		if err != nil {
			return err
		}
		ids = append(ids, lot)
	}
	list, err := json.Marshal(ids)
	f.Value = string(list)
	return err
}

// encode makes the command's members. A prefilled value that was not changed is left out, unless it is part of
// an object that was: a new vesting.months is sent with the vesting.cliff_months that the grant has already.
func (s *submission) encode() error {
	objectOf := func(f field) string { name, _, _ := strings.Cut(f.Name, "."); return name }
	changed, edits, edited := map[string]bool{}, false, false
	for _, f := range s.Fields {
		changed[objectOf(f)] = changed[objectOf(f)] || !f.Prefilled || f.Required || f.Value != f.Was
		edits, edited = edits || f.Prefilled, edited || f.Prefilled && f.Value != f.Was
	}
	for i := range s.Fields {
		f := &s.Fields[i]
		value := jsontext.Value(f.cleared)
		switch {
		case f.Problem != "" || f.Kind == headingField || f.local || !changed[objectOf(*f)]:
			continue
		case f.Value != "" || f.Kind == metadataField && f.Was != "":
			var err error
			if value, err = f.encode(); f.blame(err) != nil {
				return err
			}
		case f.Required:
			f.Problem = "This is needed."
		case f.Was == "":
			continue
		case f.cleared == "":
			f.Problem = "This can be changed, but not removed. It was " + strconv.Quote(f.Was) + "."
		}
		s.members = append(s.members, member{f.Name, value})
	}
	if s.atFault() {
		return errFields
	} else if edits && !edited {
		return errUnchanged
	}
	return nil
}
