package console

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
)

// paramDone tells the page after a form which entry to acknowledge.
const paramDone = "done"

// form describes a form that runs a command.
type form struct {
	Title, Submit string
	Fields        []field
	lead          destination
	run           func(p *page, command jsontext.Value, options ...commands.Option) (entryID string, err error)
	// preview, if set, must be seen before the form can be confirmed.
	preview func(p *page, command jsontext.Value) (*splitPreview, error)
}

// destination is a section of the console, and the field that names a page in it.
type destination struct{ section, field string }

func leadsTo(section, field string) destination { return destination{section, field} }

func formOf[C commands.Command[R], R any](title, submit string, lead destination, fields ...field) form {
	return form{Title: title, Submit: submit, Fields: fields, lead: lead,
		run: func(p *page, command jsontext.Value, options ...commands.Option) (string, error) {
			reply, err := runCommand[C](p, command, options...)
			if split, ok := any(reply.Result).(commands.SplitResult); ok && err == nil && !reply.Replayed {
				p.Logger.Info("split_class", "ledger", p.ledger.ID(), "actor", p.Caller.Actor, "entry_id", reply.EntryID,
					"holdings_adjusted", split.HoldingsAdjusted, "instruments_adjusted", split.InstrumentsAdjusted)
			}
			return reply.EntryID, err
		}}
}

func runCommand[C commands.Command[R], R any](p *page, command jsontext.Value, options ...commands.Option) (commands.Reply[R], error) {
	var cmd C
	if err := json.Unmarshal(command, &cmd, domain.SafeNumbers(), json.RejectUnknownMembers(true)); err != nil {
		return commands.Reply[R]{}, err
	}
	return commands.Run(p.ctx, p.ledger, cmd, append(options, commands.Actor(p.Caller.Actor))...)
}

func (f form) previewed(preview func(*page, jsontext.Value) (*splitPreview, error)) form {
	f.preview = preview
	return f
}

// filling is a form with what has been typed into it.
type filling struct {
	form
	// ID is the command's id, so that a second click is a repeat. Cursor is where the ledger stood
	// when the form was last shown.
	ID     string
	Cursor int64

	Problem   string
	Changes   []string // since the cursor, if it was stale
	About     string   // the entry being corrected
	Preview   *splitPreview
	Previewed string // a digest of the values that the preview is of
}

func (p *page) fill(typed url.Values) (*filling, error) {
	f, ok := forms[p.id()]
	if !ok {
		return nil, domain.Refuse(domain.CodeNotFound, "there is no such form")
	}
	f.Fields = slices.Clone(f.Fields)
	for i := range f.Fields {
		f.Fields[i].Value = strings.TrimSpace(typed.Get(f.Fields[i].Name))
	}
	return &filling{form: f, ID: rand.Text(), Cursor: -1}, nil
}

// NeedsPreview reports whether the form's button shows a preview and records nothing.
func (f *filling) NeedsPreview() bool { return f.preview != nil && f.Preview == nil }

// HasMore reports whether any field is under "More options".
func (f *filling) HasMore() bool {
	return slices.ContainsFunc(f.Fields, func(f field) bool { return f.More })
}

// UsesMore reports whether any of those is filled in.
func (f *filling) UsesMore() bool {
	return slices.ContainsFunc(f.Fields, func(f field) bool { return f.More && f.Value != "" })
}

func openForm(p *page) error {
	f, err := p.fill(p.r.URL.Query())
	if err != nil {
		return err
	}
	return p.showForm(http.StatusOK, f)
}

// showForm gives a form that has no cursor the one of the snapshot that it is shown from.
func (p *page) showForm(status int, f *filling) error {
	return p.renderInView(status, "form", func() (_ any, err error) {
		if f.Cursor < 0 {
			f.Cursor = p.view.Head.Position
		}
		for i := range f.Fields {
			field := &f.Fields[i]
			if field.Kind == fixedField {
				f.About, err = p.describeEntry(field.Value)
			} else if field.Options == nil {
				field.Options, err = p.choices(field.Kind, "")
			}
			if err != nil {
				return nil, err
			}
		}
		return f, nil
	})
}

func submitForm(p *page) error {
	f, err := p.fill(p.r.PostForm)
	if err != nil {
		return err
	}
	f.ID = p.r.PostForm.Get("form_id")
	if f.Cursor, err = strconv.ParseInt(p.r.PostForm.Get("cursor"), 10, 64); err != nil || f.Cursor < 0 || len(f.ID) < 8 {
		return domain.Refuse(domain.CodeInvalid, "the form has lost its id or its cursor: open it again")
	}
	named, err := p.resolve(f)
	if err == nil {
		err = p.execute(f, named)
	}
	if errors.Is(err, errAnswered) {
		return err
	} else if err == nil {
		return p.showForm(http.StatusOK, f)
	}

	status, detail := httpapi.Explain(err)
	switch f.Problem = sentence(detail); {
	case status == http.StatusInternalServerError:
		return err
	case errors.Is(err, eventstore.ErrConflict):
		if err := p.explainChanges(f, named); err != nil {
			return err
		}
	case errors.Is(err, eventstore.ErrIDReused) && f.value("id") == "":
		f.ID, f.Cursor = rand.Text(), -1
		f.Problem = "This form was already recorded, with other values. To record these as well, submit it again."
	case errors.Is(err, eventstore.ErrIDReused):
		f.Problem = "That id is taken. Choose another, or leave it empty."
	case status == http.StatusServiceUnavailable:
		f.Problem = "The database did not answer, so this may or may not have been recorded. Submit it again: it will not be recorded twice."
	}
	return p.showForm(status, f)
}

func (f *filling) value(name string) string {
	if i := slices.IndexFunc(f.Fields, func(f field) bool { return f.Name == name }); i >= 0 {
		return f.Fields[i].Value
	}
	return ""
}

var (
	errFields = domain.Refuse(domain.CodeInvalid, "nothing was recorded: see the fields marked below")
	notInIDs  = regexp.MustCompile(`[^\pL\pN]+`)
)

// resolve returns a copy of the form in which holders are named by id, and a missing id is made up.
func (p *page) resolve(f *filling) (*filling, error) {
	named := *f
	named.Fields = slices.Clone(f.Fields)
	return &named, p.inView(func() error {
		for i, field := range f.Fields {
			var err error
			switch {
			case field.Name == "id" && field.Value == "":
				name := strings.ToLower(cmp.Or(f.value("name"), f.value("owner"), f.value("type")))
				stem := strings.Trim(notInIDs.ReplaceAllString(fmt.Sprintf("%.40s", name), "-"), "-")
				named.Fields[i].Value = fmt.Sprintf("%s-%.3x", stem, sha256.Sum256([]byte(f.ID)))
			case field.Kind == holderField && field.Value != "":
				named.Fields[i].Value, err = p.holderID(field.Value)
			}
			if err := f.Fields[i].blame(err); err != nil {
				return err
			}
		}
		return nil
	})
}

// blame shows a refusal beside the field, and returns any other error.
func (f *field) blame(err error) error {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		f.Problem = sentence(refusal.Detail)
		return nil
	}
	return err
}

// command makes the command's JSON from named, and marks in f what cannot be read.
func (f *filling) command(named *filling) (map[string]jsontext.Value, error) {
	members, objects := map[string]jsontext.Value{}, map[string]map[string]jsontext.Value{}
	for i, field := range named.Fields {
		if field.Value == "" {
			if field.Required && f.Fields[i].Problem == "" {
				f.Fields[i].Problem = "This is needed."
			}
			continue
		}
		value, err := field.encode()
		if err := f.Fields[i].blame(err); err != nil {
			return nil, err
		}
		if object, member, nested := strings.Cut(field.Name, "."); !nested {
			members[field.Name] = value
		} else if objects[object] == nil {
			objects[object] = map[string]jsontext.Value{member: value}
		} else {
			objects[object][member] = value
		}
	}
	if slices.ContainsFunc(f.Fields, func(f field) bool { return f.Problem != "" }) {
		return nil, errFields
	}
	for name, object := range objects {
		members[name], _ = json.Marshal(object) // its members are valid
	}
	return members, nil
}

// execute records the form and redirects, or leaves it with its preview.
func (p *page) execute(f, named *filling) error {
	members, err := f.command(named)
	if err != nil {
		return err
	}
	values, _ := json.Marshal(members, json.Deterministic(true))
	digest := fmt.Sprintf("%x", sha256.Sum256(values))
	if f.preview != nil && p.r.PostForm.Get("confirmed") != digest {
		if f.Preview, err = f.preview(p, values); err == nil {
			f.Previewed, f.Cursor = digest, f.Preview.cursor
		}
		return err
	}

	members["cursor"] = strconv.AppendInt(nil, f.Cursor, 10)
	command, _ := json.Marshal(members)
	entryID, err := f.run(p, command, commands.IdempotencyKey("console:"+f.ID))
	if err != nil {
		return err
	}
	to := p.To(f.lead.section)
	if f.lead.field != "" {
		to = p.To(f.lead.section, named.value(f.lead.field))
	}
	return p.redirect(to + "?" + paramDone + "=" + entryID)
}
