package exporter

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

const (
	walletAccounts = "wallets:"
	outsideAccount = "outside"
)

// journal writes money entries as the transactions of a plain-text accounting journal, in the
// dialect of hledger. Errors stick to its writer until that is flushed.
type journal struct {
	out         *bufio.Writer
	commodities map[string]bool
	accounts    map[string]bool
	open        transaction // the one that the next event may continue
	lines       []string
}

// transaction is the same for the events of one.
type transaction struct {
	entryID, kind, original string
	date                    domain.Date
}

func writeJournal(ctx context.Context, view *eventstore.View, asOf domain.Date, w io.Writer) error {
	j := &journal{out: bufio.NewWriter(w), commodities: map[string]bool{}, accounts: map[string]bool{}}
	j.printf("; The wallets of the ledger %s, at cursor %d.\n\ndecimal-mark .\naccount %s\n", escape(view.Ledger.ID, ""), view.Head.Position, outsideAccount)
	for e, err := range view.Read(ctx, nil, eventstore.ReadOptions{}) {
		if err != nil {
			return err
		} else if !walletevent.Is(e) {
			continue
		}
		memo, err := walletevent.Read(e)
		if err != nil {
			return err
		}
		if len(memo.Legs()) > 0 && (asOf.IsZero() || !memo.Date.After(asOf)) {
			j.add(e.Metadata.EntryID, memo)
		}
	}
	j.endTransaction()
	return j.out.Flush()
}

func (j *journal) printf(format string, args ...any) { _, _ = fmt.Fprintf(j.out, format, args...) }

// add puts an event's legs into its transaction. Declarations go straight out, ahead of it.
func (j *journal) add(entryID string, memo walletevent.Memo) {
	if next := (transaction{entryID: entryID, kind: memo.Kind, original: memo.Original, date: memo.Date}); next != j.open {
		j.endTransaction()
		j.open, j.lines = next, headingLines(entryID, memo)
	}
	legs, commodity := memo.Legs(), memo.Currency
	if strings.ContainsFunc(commodity, func(r rune) bool { return !unicode.IsLetter(r) }) {
		commodity = `"` + commodity + `"`
	}
	if !j.commodities[commodity] {
		j.commodities[commodity] = true
		j.printf("\ncommodity 1000.%s %s\n", strings.Repeat("0", int(legs[0].Amount.Scale())), commodity)
	}
	var sum domain.Money
	for _, leg := range legs {
		account := walletAccounts + escape(leg.WalletID, ";")
		if !j.accounts[account] {
			j.accounts[account] = true
			j.printf("\naccount %s\n", account)
		}
		j.lines, sum = append(j.lines, fmt.Sprintf("    %s  %s %s", account, leg.Amount, commodity)), sum.Add(leg.Amount)
	}
	if sum.Sign() != 0 {
		j.lines = append(j.lines, fmt.Sprintf("    %s  %s %s", outsideAccount, sum.Neg(), commodity))
	}
}

func (j *journal) endTransaction() {
	if len(j.lines) > 0 {
		j.printf("\n%s\n", strings.Join(j.lines, "\n"))
	}
}

// headingLines starts with the kind, so that no description can pass for a status or a code.
func headingLines(entryID string, memo walletevent.Memo) []string {
	first := fmt.Sprintf("%s %s", memo.Date, escape(memo.Kind, ";"))
	if memo.Description != "" {
		first += " | " + escape(memo.Description, ";|")
	}
	lines := []string{first}
	tag := func(name, value string) {
		if value != "" {
			lines = append(lines, fmt.Sprintf("    ; %s: %s", strings.ReplaceAll(escape(name, ",:["), " ", "%20"), escape(value, ",[")))
		}
	}
	tag("entry_id", entryID)
	tag("reference", memo.Reference)
	tag("original_entry_id", memo.Original)
	pairs := memo.Metadata.Pairs()
	for _, key := range slices.Sorted(maps.Keys(pairs)) {
		tag("metadata."+key, pairs[key])
	}
	return lines
}

// escape percent-encodes what a journal would read as syntax, or would trim or merge: the special
// characters given, control characters, and any white space but one plain space between words.
// Two texts never come out alike, since the percent sign is encoded too.
func escape(text, special string) string {
	var out strings.Builder
	for i, r := range text {
		plainSpace := r == ' ' && i > 0 && i < len(text)-1 && text[i-1] != ' '
		if plainSpace || r != '%' && !unicode.IsSpace(r) && !unicode.IsControl(r) && !strings.ContainsRune(special, r) {
			out.WriteRune(r)
			continue
		}
		for _, b := range []byte(string(r)) {
			fmt.Fprintf(&out, "%%%02X", b)
		}
	}
	return out.String()
}
