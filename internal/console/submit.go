package console

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
)

// keyPrefix starts the id of every command that a form runs.
const keyPrefix = "console:"

const seeFields = "nothing was recorded: see the fields marked below"

var (
	errFields      = domain.Refuse(domain.CodeInvalid, seeFields)
	errUnchanged   = domain.Refuse(domain.CodeInvalid, "nothing was recorded, because no value was changed")
	errFormDamaged = domain.Refuse(domain.CodeInvalid, "the form has lost some of its hidden values: open it again")
)

// step runs a command inside a decision.
type step func(*eventstore.Unit, ...commands.Option) (entryID string, replayed bool, err error)

func stepOf[R any](cmd commands.Command[R]) step {
	return func(u *eventstore.Unit, options ...commands.Option) (string, bool, error) {
		reply, err := commands.Decide(u, cmd, options...)
		return reply.EntryID, reply.Replayed, err
	}
}

// outcome is what a form recorded or, in a dry run, would.
type outcome struct {
	entryID  string
	replayed bool
	reply    jsontext.Value
	events   []eventstore.Event // of a dry run only
}

// run decides a command with the steps that go before and after it, all or nothing.
func (p *page) run(s *submission, command step, dry bool) (o outcome, err error) {
	decide, actor := p.ledger.Decide, commands.Actor(p.Caller.Actor)
	if dry {
		decide = p.ledger.DryRun
	}
	runAll := func(u *eventstore.Unit, steps []step) error {
		for _, step := range steps {
			if _, _, err := step(u, actor); err != nil {
				return err
			}
		}
		return nil
	}
	err = decide(p.ctx, func(u *eventstore.Unit) (err error) {
		start := u.Savepoint()
		if err := runAll(u, s.before); err != nil {
			return err
		}
		if o.entryID, o.replayed, err = command(u, actor, commands.IdempotencyKey(keyPrefix+s.ID)); err != nil || o.replayed {
			u.RollbackTo(start)
			return err
		}
		if o.reply, err = replyOf(u, o.entryID); dry && err == nil {
			o.events, err = u.Entry(o.entryID)
		}
		return cmp.Or(err, runAll(u, s.after))
	})
	return o, err
}

func replyOf(u *eventstore.Unit, entryID string) (jsontext.Value, error) {
	first, err := u.Recall(entryID)
	if err != nil {
		return nil, err
	}
	return first.Reply, nil
}

// readIdentity takes the id and the cursor that a form was shown with.
func (f *filledForm) readIdentity(r *http.Request) (err error) {
	f.ID = r.PostForm.Get("form_id")
	if f.Cursor, err = strconv.ParseInt(r.PostForm.Get("cursor"), 10, 64); err != nil || f.Cursor < 0 || len(f.ID) < 8 {
		return errFormDamaged
	}
	return nil
}

func submitForm(p *page) error {
	f, err := p.fill(p.r.PostForm)
	if err != nil {
		return err
	}
	if err := cmp.Or(f.readIdentity(p.r), p.inView(func() error { return p.loadSubject(f) })); err != nil {
		return err
	}
	s, preview := &submission{filledForm: f}, outcome{}
	if !p.r.PostForm.Has(paramMoreRows) && !f.Choosing {
		if s, err = p.resolve(f); err == nil {
			preview, err = p.execute(f, s)
		}
	}
	status := http.StatusOK
	if errors.Is(err, errAnswered) {
		return err
	} else if err != nil {
		if status, _ = httpapi.Explain(err); status == http.StatusInternalServerError {
			return err
		}
	}
	return p.renderInView(status, "form", func() (any, error) {
		var failure error
		if err != nil {
			failure = p.explain(f, s, err)
		} else if preview.events != nil {
			f.Preview = &screen{page: p}
			f.Preview.showEffects(preview.events, preview.reply, true)
			failure = f.Preview.err
		}
		return f, cmp.Or(failure, p.prepare(f))
	})
}

// execute records the form and redirects, or returns its preview.
func (p *page) execute(f *filledForm, s *submission) (outcome, error) {
	// The digest is of what was typed, so that a repeat of a confirmation is still one.
	typed := mapped(f.Fields, func(f field) string { return f.Value })
	digest := fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", typed)))
	dry := f.Previews && p.r.PostForm.Get("confirmed") != digest
	if dry { // the cursor is from before the dry run, so that a confirmation does what was shown, or fails
		f.Cursor = s.position
	}
	command, err := f.decode(assemble(append(slices.Clone(s.members), member{"cursor", strconv.AppendInt(nil, f.Cursor, 10)})))
	if err != nil {
		return outcome{}, err
	}
	o, err := p.run(s, command, dry)
	switch {
	case err != nil:
		return o, err
	case dry && !o.replayed:
		f.Previewed = digest
		return o, nil
	case f.Previews && !o.replayed:
		p.logEntry(f.command, o)
	}
	to := p.To("entries", o.entryID)
	if f.lead.field != "" {
		to = p.To(sections[f.lead.kind], s.field(f.lead.field).Value)
	}
	return o, p.redirect(to + "?" + paramDone + "=" + o.entryID)
}

// logEntry logs one of the rare commands that change much, with the figures that the API logs of them.
func (p *page) logEntry(command string, o outcome) {
	attributes := []any{"ledger", p.ledger.ID(), "actor", p.Caller.Actor, "entry_id", o.entryID}
	for _, name := range []string{"holdings_adjusted", "instruments_adjusted", "amount", "through"} {
		if value := memberOf(o.reply, name); value != nil {
			attributes = append(attributes, name, strings.Trim(string(value), `"`))
		}
	}
	p.log().Info(command, attributes...)
}

// explain says on a form why it was refused.
func (p *page) explain(f *filledForm, s *submission, refusal error) error {
	status, detail := httpapi.Explain(refusal)
	switch {
	case errors.Is(refusal, eventstore.ErrConflict):
		return p.explainChanges(f, s)
	case errors.Is(refusal, eventstore.ErrIDReused) && f.field("id").madeUp && f.field("id").Value != "":
		f.Problem, f.field("id").Problem = sentence(seeFields), "That id is taken. Choose another, or leave it empty."
	case errors.Is(refusal, eventstore.ErrIDReused):
		f.ID, f.Cursor = rand.Text(), -1
		f.Problem = "This form was already recorded, with other values. To record these as well, submit it again."
	case status == http.StatusServiceUnavailable:
		f.Problem = "The database did not answer, so this may or may not have been recorded. Submit it again: it will not be recorded twice."
	default:
		f.Problem = p.inWords(detail, f)
	}
	return nil
}
