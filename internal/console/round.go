package console

import (
	"cmp"
	"errors"
	"net/http"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
	q "github.com/tallystick/tallystick/projections"
)

// roundData is the round page: its terms as typed and, if they can be worked out, their model.
// The terms are in the address, so that a model can be kept or sent as a link.
type roundData struct {
	*filledForm
	Model *commands.RoundResult
	// Warning is the model's, in people's words.
	Warning string
	Rows    []financing.Stake
	Next    *string
	// Terms is the round as JSON, for an exit on top of it. It is empty if an investor is not a holder yet.
	Terms string
}

// roundForm is not among the forms: its page sends it by GET, and shows the model beside it.
func roundForm() form {
	return formOf[commands.CloseRound]("round", "Model a round", "Record this round",
		need("class", "Class to issue", classField).hint("A preferred class that has no shares yet."),
		need("pre_money", "Pre-money valuation", moneyField),
		may("pool_target", "Pool after (%)", percentField).hint("Unissued, of the fully diluted shares."), effectiveDate,
		rows("investments", need("holder", "Investor", holderField).orNew(domain.RelationshipInvestor), need("amount", "Investment", moneyField)),
		more("plan", "Plan whose pool grows", planField), more("pool_increase", "Or shares to add to the pool", numberField),
		more("price_decimals", "Round prices to (decimals)", countField).hint("Exact, if left empty."),
		more("price_rounding", "Rounding", choiceField).of("nearest", "up", "down"), payIn, note, madeUpID("id"),
	)
}

func newRoundData(p *page) *roundData {
	return &roundData{filledForm: roundForm().filledIn(p.r.URL.Query())}
}

// model makes a dry run. The cursor is from before it, so that recording does what was shown, or fails.
func (d *roundData) model(p *page) error {
	s, err := p.resolve(d.filledForm)
	if err != nil {
		return err
	}
	values := assemble(s.members)
	command, err := d.decode(values)
	if err != nil {
		return err
	}
	dry, err := p.run(s, command, true)
	if err != nil {
		return err
	}
	var round financing.Round
	var result commands.RoundResult
	if err := cmp.Or(json.Unmarshal(values, &round), json.Unmarshal(dry.reply, &result)); err != nil {
		return err
	}
	terms, err := json.Marshal(round)
	d.Cursor, d.Model, d.Terms = s.position, &result, when(len(s.before) == 0, string(terms))
	d.Rows, d.Next = pageOf(result.Holders, p.Param("from"))
	return err
}

// problem returns what to tell of a refusal, in a snapshot. Any other failure is returned as it is.
func (p *page) problem(err error, f *filledForm) (string, error) {
	status, detail := httpapi.Explain(err)
	if status >= http.StatusInternalServerError {
		return "", err
	}
	return p.inWords(detail, f), nil
}

func showRound(p *page) error {
	d := newRoundData(p)
	var err error
	if p.r.URL.Query().Has("pre_money") && !p.r.URL.Query().Has(paramMoreRows) {
		err = d.model(p)
	}
	return d.show(p, err)
}

func (d *roundData) show(p *page, refusal error) error {
	status := http.StatusOK
	if refusal != nil {
		status, _ = httpapi.Explain(refusal)
	}
	return p.renderInView(status, "round", func() (_ any, err error) {
		if errors.Is(refusal, errFields) {
			d.Problem = "See the fields marked below."
		} else if refusal != nil {
			if d.Problem, err = p.problem(refusal, d.filledForm); err != nil {
				return nil, err
			}
		}
		if d.Model != nil && d.Model.Warning != "" {
			d.Warning = p.inWords(d.Model.Warning, nil)
		}
		if d.field("class").Options, err = p.unissuedClasses(); err != nil {
			return nil, err
		}
		return d, p.prepare(d.filledForm)
	})
}

func (p *page) unissuedClasses() (options []option, err error) {
	classes, err := q.ListClasses(p.ctx, p.view, q.SearchQuery{Paging: q.Paging{Limit: bulkPage}})
	options = []option{} // not nil, which would offer every class
	for _, c := range classes.Items {
		if c.Type == domain.ClassPreferred && c.Outstanding.IsZero() {
			options = append(options, classOption(c))
		}
	}
	return options, err
}

var errRoundMoved = domain.Refuse(domain.CodeInvalid,
	"nothing was recorded, because the cap table changed after this round was modelled; check the new figures below, then record it again")

// recordRound takes the terms from the address, and the model's id and cursor from the form.
func recordRound(p *page) error {
	d := newRoundData(p)
	if err := d.readIdentity(p.r); err != nil {
		return err
	}
	s, err := p.resolve(d.filledForm)
	if err == nil {
		_, err = p.execute(d.filledForm, s)
	}
	if errors.Is(err, errAnswered) {
		return err
	} else if errors.Is(err, eventstore.ErrConflict) {
		err = cmp.Or(d.model(p), errRoundMoved)
	}
	return d.show(p, err)
}

func sendRoundWorkbook(p *page) error {
	d := newRoundData(p)
	if err := d.model(p); err != nil {
		return err
	}
	model, err := p.startWorkbook("round", d.Model.EffectiveDate)
	if err != nil {
		return err
	}
	for id, added := range p.names[holderField] {
		model.Holders[id] = added.Label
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

// Short shows an exact price or ratio to four decimals.
func (d *roundData) Short(exact domain.Ratio) string {
	return when(!domain.RatioOf(exact.RoundHalfUp(4)).Equal(exact), "≈") + price(exact.RoundHalfUp(4))
}

// Largest returns the largest stake, before or after, in percent. The bars are scaled to it.
func (d *roundData) Largest() decimal.Decimal {
	largest := decimal.New(1, 0)
	for _, stake := range d.Model.Holders {
		largest = decimal.Max(largest, stake.PercentBefore, stake.PercentAfter)
	}
	return largest
}
