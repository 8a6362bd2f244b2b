package console

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
	q "github.com/tallystick/tallystick/projections"
)

// maxInvestorRows bounds the investors that the page takes. The API takes more.
const maxInvestorRows = 50

// roundData is the round page: its terms as typed and, if they can be worked out, their model.
// The terms are in the address, so that a model can be kept or sent as a link.
type roundData struct {
	*filling
	Model *commands.RoundResult
	Rows  []financing.Stake
	Next  *string
	// Terms is the round as JSON, for an exit on top of it.
	Terms string

	command commands.CloseRound
}

func roundForm(typed url.Values) *filling {
	fields := []field{
		need("class", "Class to issue", classField).hint("A preferred class that has no shares yet."),
		need("pre_money", "Pre-money valuation", numberField),
		may("pool_target", "Unissued pool after the round (%)", percentField),
		effectiveDate,
	}
	rows := 1 // there is always an empty one
	for i := 1; i < maxInvestorRows; i++ {
		if typed.Get(investor(i)+".holder") != "" || typed.Get(investor(i)+".amount") != "" {
			rows = i + 1
		}
	}
	for i := 1; i <= max(rows, 2); i++ {
		holder, amount := may(investor(i)+".holder", fmt.Sprint("Investor ", i), holderField), may(investor(i)+".amount", "Invests", numberField)
		used := i == 1 || typed.Get(holder.Name) != "" || typed.Get(amount.Name) != ""
		holder.Required, amount.Required = used, used
		fields = append(fields, holder, amount)
	}
	fields = append(fields,
		more("plan", "Plan whose pool grows", planField), more("pool_increase", "Or shares to add to the pool", numberField),
		more("price_decimals", "Round prices to (decimals)", countField).hint("Exact, if left empty."),
		more("price_rounding", "Rounding", choiceField).of("nearest", "up", "down"), payTo, note,
	)
	for i := range fields {
		fields[i].Value = strings.TrimSpace(typed.Get(fields[i].Name))
	}
	return &filling{form: form{Fields: fields}, ID: rand.Text()}
}

func investor(row int) string { return "investor" + strconv.Itoa(row) }

// read turns what was typed into the command.
func (d *roundData) read(p *page) error {
	named, err := p.resolve(d.filling)
	if err != nil {
		return err
	}
	members, err := d.filling.command(named)
	if err != nil {
		return err
	}
	var investments []jsontext.Value
	for i := 1; i <= maxInvestorRows; i++ {
		if investment, given := members[investor(i)]; given {
			investments = append(investments, investment)
			delete(members, investor(i))
		}
	}
	members["investments"], _ = json.Marshal(investments) // these are all valid JSON
	command, _ := json.Marshal(members)
	err = json.Unmarshal(command, &d.command, domain.SafeNumbers())
	d.command.ID = fmt.Sprintf("%.200s-%.6s", d.command.Class, strings.ToLower(d.ID))
	return err
}

// model makes a dry run. The cursor is from before it, so that recording does what was shown, or fails.
func (d *roundData) model(p *page) error {
	head, err := p.ledger.Head(p.ctx)
	if err == nil {
		err = d.read(p)
	}
	if err != nil {
		return err
	}
	dry, err := commands.Run(p.ctx, p.ledger, d.command, commands.DryRun(true))
	if err != nil {
		return err
	}
	terms, err := json.Marshal(d.command.Round)
	d.Cursor, d.Model, d.Terms = head.Position, &dry.Result, string(terms)
	d.Rows, d.Next = pageOf(dry.Result.Holders, p.Param("from"))
	return err
}

// pageOf returns a page of a list that is all at hand, and where the next starts.
func pageOf[T any](items []T, from string) (page []T, next *string) {
	start, _ := strconv.Atoi(from)
	start = min(max(start, 0), len(items))
	if page = items[start:]; len(page) > rowsPerPage {
		return page[:rowsPerPage], new(strconv.Itoa(start + rowsPerPage))
	}
	return page, nil
}

// problem returns what to tell of a refusal, with its status. Any other failure is returned as it is.
func problem(err error) (status int, text string, _ error) {
	if err == nil {
		return http.StatusOK, "", nil
	}
	status, detail := httpapi.Explain(err)
	if status >= http.StatusInternalServerError {
		return status, "", err
	}
	return status, sentence(detail), nil
}

func showRound(p *page) error {
	d := &roundData{filling: roundForm(p.r.URL.Query())}
	var err error
	if p.Param("pre_money") != "" {
		err = d.model(p)
	}
	return d.show(p, err)
}

func (d *roundData) show(p *page, refusal error) error {
	status, text, err := problem(refusal)
	if err != nil {
		return err
	}
	if d.Problem = text; errors.Is(refusal, errFields) {
		d.Problem = "See the fields marked below."
	}
	return p.renderInView(status, "round", func() (_ any, err error) {
		for i := range d.Fields {
			if field := &d.Fields[i]; field.Kind == classField {
				field.Options, err = p.unissuedClasses()
			} else if field.Options == nil {
				field.Options, err = p.choices(field.Kind, "")
			}
			if err != nil {
				return nil, err
			}
		}
		return d, nil
	})
}

func (p *page) unissuedClasses() (options []option, err error) {
	classes, err := q.ListClasses(p.ctx, p.view, q.SearchQuery{Paging: q.Paging{Limit: 1000}})
	for _, c := range classes.Items {
		if c.Type == domain.ClassPreferred && c.Outstanding.IsZero() {
			options = append(options, option{c.ID, c.Name})
		}
	}
	return options, err
}

var errRoundMoved = domain.Refuse(domain.CodeInvalid,
	"nothing was recorded, because the cap table changed after this round was modelled; check the new figures below, then record it again")

// recordRound takes the terms from the address, and the model's id and cursor from the form.
func recordRound(p *page) error {
	d := &roundData{filling: roundForm(p.r.URL.Query())}
	d.ID = p.r.PostForm.Get("form_id")
	cursor, err := strconv.ParseInt(p.r.PostForm.Get("cursor"), 10, 64)
	if err != nil || len(d.ID) < 8 {
		return domain.Refuse(domain.CodeInvalid, "the form has lost its id or its cursor: open it again")
	}
	if err := d.read(p); err != nil {
		return d.show(p, err)
	}
	command := d.command
	command.Cursor = &cursor
	reply, err := commands.Run(p.ctx, p.ledger, command, commands.Actor(p.Caller.Actor))
	if errors.Is(err, eventstore.ErrConflict) {
		err = cmp.Or(d.model(p), errRoundMoved)
	}
	if err != nil {
		return d.show(p, err)
	}
	return p.redirect(p.To() + "?" + paramDone + "=" + reply.EntryID)
}

func sendRoundWorkbook(p *page) error {
	d := &roundData{filling: roundForm(p.r.URL.Query())}
	if err := d.model(p); err != nil {
		return err
	}
	model, err := p.startWorkbook("round", d.Model.EffectiveDate)
	if err != nil {
		return err
	}
	for _, series := range d.Model.Series {
		model.Classes[series.Class] = series.Name
	}
	return model.WriteRound(p.ctx, p, d.Model.Closing)
}

// HasClass reports whether there is a class for a round to issue.
func (d *roundData) HasClass() bool { return len(d.Fields[0].Options) > 0 }

// SeriesName returns the name of a series that the round makes, if the class is one.
func (d *roundData) SeriesName(class string) string {
	if at := slices.IndexFunc(d.Model.Series, func(s financing.Series) bool { return s.Class == class }); at >= 0 {
		return d.Model.Series[at].Name
	}
	return ""
}

// Percent returns a part of a whole, in percent.
func (d *roundData) Percent(part, whole decimal.Decimal) decimal.Decimal {
	return capTableData{Total: whole}.Share(part)
}

// Short shows an exact price to four decimals.
func (d *roundData) Short(exact domain.Ratio) string { return price(exact.RoundHalfUp(4)) }
