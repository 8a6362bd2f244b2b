package cli

import (
	"errors"
	"os"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

type importCommand struct {
	Path string `arg:"" help:"A CSV, TSV or xlsx file; an Open Cap Format folder, manifest or zip; an event log; or - for standard input."`
	ledgerFlag
	DryRun   bool   `help:"Store nothing, and show the cap table that would result."`
	JSON     bool   `name:"json" help:"Print the report as JSON."`
	Currency string `placeholder:"CODE" help:"The ledger's currency, if the import creates it."`

	DateOrder   intake.DateOrder   `group:"Spreadsheets:" placeholder:"dmy|mdy" help:"How to read 03/04/2024."`
	DecimalMark intake.DecimalMark `group:"Spreadsheets:" placeholder:"point|comma" help:"How to read 1.234."`
	Encoding    string             `group:"Spreadsheets:" placeholder:"NAME" help:"The encoding of a text file that is not Unicode, such as windows-1251."`
	Sheet       string             `group:"Spreadsheets:" placeholder:"NAME" help:"Read only this sheet of a workbook."`
	Class       string             `group:"Spreadsheets:" placeholder:"NAME" help:"The class of rows that name none."`
	Date        string             `group:"Spreadsheets:" placeholder:"YYYY-MM-DD" help:"The date of rows that have none. Today, if not given."`
	Column      []string           `group:"Spreadsheets:" placeholder:"HEADER=MEANING" sep:"none" help:"What a column holds, such as Stück=units. May be repeated."`
	Value       []string           `group:"Spreadsheets:" placeholder:"TEXT=MEANING" sep:"none" help:"What a word in the cells means, such as Rücknahme=buyback. May be repeated."`
	Rows        string             `group:"Spreadsheets:" placeholder:"FIRST-LAST" help:"Read only these rows, such as 5-40, even below a total."`
}

func (c *importCommand) Run(p *program) error {
	date, err := optionalDate("--date", c.Date)
	if err != nil {
		return err
	}
	if _, err := os.Stat(c.Path); err != nil && c.Path != "-" { // before a database is created for it
		return err
	}
	bar := newProgressBar(p.stderr)
	request := importer.Request{Ledger: c.Ledger, Options: intake.Options{
		DryRun: c.DryRun, Actor: "import", Currency: c.Currency, DateOrder: c.DateOrder, DecimalMark: c.DecimalMark,
		Encoding: c.Encoding, Sheet: c.Sheet, Class: c.Class, Date: date, Columns: c.Column, Values: c.Value, Rows: c.Rows,
		Progress: func(done, total int) {
			const worthShowing = 2000
			if total >= worthShowing {
				bar.show("Importing", int64(done), int64(total))
			}
		},
	}}
	open := p.withStore
	if c.DryRun {
		open = p.withExistingOrScratchStore
	}
	return open(func(store *eventstore.Store) error {
		request.Store = store
		result, err := c.load(p, request)
		bar.end()
		if _, refused := errors.AsType[*importer.RefusedError](err); refused {
			err = errProblems
		} else if err != nil {
			return err
		}
		if c.JSON {
			return errors.Join(p.printJSON(result), err)
		}
		return errors.Join(result.Print(p.stdout), err)
	})
}

func (c *importCommand) load(p *program, request importer.Request) (*importer.Result, error) {
	if c.Path == "-" {
		return importer.Upload(p.ctx, request, "standard input", os.Stdin)
	}
	return importer.Path(p.ctx, request, c.Path)
}

func optionalDate(flag, text string) (domain.Date, error) {
	if text == "" {
		return domain.Date{}, nil
	}
	return domain.ParseDate(flag, text)
}
