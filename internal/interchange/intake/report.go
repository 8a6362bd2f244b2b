package intake

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
)

// MaxListed bounds each list of a report. What is past it is only counted.
const MaxListed = 10_000

// Source says where in the user's files something stands.
type Source struct {
	File   string `json:"file,omitzero"`
	Sheet  string `json:"sheet,omitzero"`
	Row    int    `json:"row,omitzero"` // from 1, as a spreadsheet numbers it
	Column string `json:"column,omitzero"`
	Item   string `json:"item,omitzero"` // the id of a package's item
}

func (s Source) String() string {
	var parts []string
	if s.File != "" {
		parts = append(parts, s.File)
	}
	if s.Sheet != "" {
		parts = append(parts, "sheet "+Quote(s.Sheet))
	}
	if s.Row != 0 {
		parts = append(parts, "row "+strconv.Itoa(s.Row))
	}
	if s.Column != "" {
		parts = append(parts, "column "+Quote(s.Column))
	}
	if s.Item != "" {
		parts = append(parts, "item "+Quote(s.Item))
	}
	return strings.Join(parts, ", ")
}

// Problem is one error or warning.
type Problem struct {
	Source
	Code    domain.Code `json:"code,omitzero"` // errors only
	Message string      `json:"message"`
	Option  string      `json:"option,omitzero"` // the option that would settle it
}

func (p Problem) String() string {
	if at := p.Source.String(); at != "" {
		return at + ": " + p.Message
	}
	return p.Message
}

// Created is what an import added to the ledger.
type Created struct {
	Ledger       bool     `json:"ledger"`
	Holders      int      `json:"holders"`
	Classes      int      `json:"classes"`
	Plans        int      `json:"plans"`
	Wallets      int      `json:"wallets"`
	Instruments  int      `json:"instruments"`
	Transactions int      `json:"transactions"` // issuances, transfers and every other entry
	HolderNames  []string `json:"holder_names"` // the first MaxListed
	ClassNames   []string `json:"class_names"`
}

// Report is everything that an import has to tell its user.
type Report struct {
	Errors       []Problem `json:"errors"`   // any one refuses the import
	Warnings     []Problem `json:"warnings"` // imported, but worth a look
	ErrorCount   int       `json:"error_count"`
	WarningCount int       `json:"warning_count"`
	Assumptions  []string  `json:"assumptions"` // what the files left open, and how it was taken
	Created      Created   `json:"created"`
	Unchanged    int       `json:"unchanged"` // rows or items that the ledger had already

	// Columns and Rows account for everything in a spreadsheet.
	Columns []ColumnUse `json:"columns,omitempty"`
	Rows    []RowUse    `json:"rows,omitempty"`

	Frontend Frontend `json:"-"` // in whose words the messages name options
}

// Failed reports whether the import must be refused.
func (r *Report) Failed() bool { return r.ErrorCount > 0 }

// Errorf notes an error in the user's files.
func (r *Report) Errorf(at Source, format string, args ...any) {
	r.fail(Problem{Source: at, Code: domain.CodeInvalid, Message: fmt.Sprintf(format, args...)})
}

// Refuse notes err as an error, with its code if it is a [*domain.Error].
func (r *Report) Refuse(at Source, err error) {
	problem := Problem{Source: at, Code: domain.CodeInvalid, Message: err.Error()}
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		problem.Code, problem.Message = refusal.Code, refusal.Detail
	}
	r.fail(problem)
}

// Ask notes an error that the user settles by giving option one of the values.
func (r *Report) Ask(at Source, question, option string, values ...string) {
	r.fail(Problem{Source: at, Code: domain.CodeInvalid, Option: option, Message: question + "; " + r.Frontend.Advise(option, values...)})
}

func (r *Report) fail(problem Problem) {
	if r.ErrorCount++; r.ErrorCount <= MaxListed {
		r.Errors = append(r.Errors, problem)
	}
}

// Warnf notes something that does not stop the import.
func (r *Report) Warnf(at Source, format string, args ...any) {
	r.warn(Problem{Source: at, Message: fmt.Sprintf(format, args...)})
}

// Doubt notes a guess that does not stop the import, and the option that overrules it.
func (r *Report) Doubt(at Source, guess, option string, values ...string) {
	r.warn(Problem{Source: at, Option: option, Message: guess + "; to change that, " + r.Frontend.Advise(option, values...)})
}

func (r *Report) warn(problem Problem) {
	if r.WarningCount++; r.WarningCount <= MaxListed {
		r.Warnings = append(r.Warnings, problem)
	}
}

// Assumef notes how something that the files left open was taken. The same
// sentence is noted once, so word it for the kind and not for each row.
func (r *Report) Assumef(format string, args ...any) {
	const most = 200
	sentence := fmt.Sprintf(format, args...)
	if len(r.Assumptions) < most && !slices.Contains(r.Assumptions, sentence) {
		r.Assumptions = append(r.Assumptions, sentence)
	}
}

// Quote quotes the start of a user's text, so that a message stays short.
func Quote(text string) string {
	const most = 80
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return strconv.Quote(text)
}
