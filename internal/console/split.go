package console

import (
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

// splitPreview is the dry run of a split, and a page of what it does to each holder.
type splitPreview struct {
	commands.SplitResult
	Rows []splitRow
	Next *string
	// cursor is from before the dry run, so that a confirmation does what was shown, or fails.
	cursor int64
}

type splitRow struct {
	Name string
	commands.SplitHolding
}

func previewSplit(p *page, command jsontext.Value) (*splitPreview, error) {
	var c commands.SplitClass
	if err := json.Unmarshal(command, &c, domain.SafeNumbers()); err != nil {
		return nil, err
	}
	var class q.Class
	var holdings q.Page[q.HoldingSummary]
	err := p.inView(func() (err error) {
		if class, err = q.GetClass(p.ctx, p.view, q.ByID{ID: c.Class}); err == nil {
			page := q.Paging{After: p.r.PostForm.Get("after"), Limit: rowsPerPage}
			holdings, err = q.ListHoldings(p.ctx, p.view, q.HoldingsQuery{Class: c.Class, Paging: page})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	// The form's id, or an earlier split with the same terms on the same day would be replayed in its place.
	dry, err := runCommand[commands.SplitClass](p, command, commands.DryRun(true), commands.IdempotencyKey("console:"+p.r.PostForm.Get("form_id")))
	if err != nil {
		return nil, err
	} else if dry.Replayed {
		return nil, p.redirect(p.To("classes", c.Class) + "?" + paramDone + "=" + dry.EntryID)
	}

	preview := &splitPreview{SplitResult: dry.Result, Next: holdings.Next, cursor: holdings.Cursor}
	rule := domain.ClassSplit{RatioFrom: c.RatioFrom, RatioTo: c.RatioTo, Fractions: c.Fractions, Decimals: class.Decimals, CashPrice: c.CashPrice}
	for _, h := range holdings.Items {
		row := splitRow{h.Name, commands.SplitHolding{Holder: h.Holder, Before: h.Units}}
		row.After, row.Fraction = rule.Shares(h.Units)
		row.CashInLieu = rule.CashFor(row.Fraction, dry.Result.CashInLieu.Scale())
		preview.Rows = append(preview.Rows, row)
	}
	return preview, nil
}
