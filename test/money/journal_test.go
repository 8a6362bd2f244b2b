package money_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/exporter"
	"github.com/tallystick/tallystick/projections"
)

func hledger(t *testing.T, journal []byte, args ...string) [][]string {
	t.Helper()
	var problems bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "hledger", append(args, "--strict", "--file", "journal:-", "--output-format", "csv")...)
	cmd.Stdin, cmd.Stderr, cmd.Env = bytes.NewReader(journal), &problems, append(os.Environ(), "LC_ALL=C.UTF-8")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("hledger: %v\n%s", err, &problems)
	}
	rows, err := csv.NewReader(bytes.NewReader(out)).ReadAll()
	check(t, err)
	return rows[1:]
}

func unescaped(t *testing.T, text string) string {
	plain, err := url.PathUnescape(text)
	check(t, err)
	return plain
}

func TestHledgerAgreesWithTheTrialBalance(t *testing.T) {
	if _, err := exec.LookPath("hledger"); err != nil {
		t.Skip("hledger is not installed")
	}
	h := play(t, 7, 300)
	var journal bytes.Buffer
	check(t, exporter.Write(t.Context(), h.ledger, exporter.Request{Format: exporter.Journal}, &journal))

	for _, day := range []int{h.today / 3, h.today} {
		got, want := legs{}, legs{}
		for _, row := range hledger(t, journal.Bytes(), "balance", "--flat", "--no-total", "--layout", "bare", "--end", dateOf(day+1).String()) {
			got[unescaped(t, row[0])+" "+row[1]] = decimal.RequireFromString(row[2]).Shift(scales[row[1]]).IntPart()
		}
		books := ask(h, projections.GetTrialBalance, projections.TrialBalanceQuery{AsOf: dateOf(day)})
		for _, item := range books.Items {
			want["wallets:"+item.ID+" "+item.Currency] = minor(item.Balance)
		}
		for _, total := range books.Currencies {
			want["outside "+total.Currency] = minor(total.Outside)
		}
		h.same(day, []string{fmt.Sprint(got.nonZero())}, []string{fmt.Sprint(want.nonZero())})
	}

	// Text makes no transaction or posting of its own, and comes back as it went in.
	const number, description = 0, 5
	transactions, notes, postings := map[string]bool{}, map[string]bool{}, 0
	for _, row := range hledger(t, journal.Bytes(), "print") {
		_, note, _ := strings.Cut(row[description], " | ")
		transactions[row[number]], notes[unescaped(t, note)] = true, true
		postings++
	}
	for _, e := range h.entries {
		postings -= max(2, len(e.legs))
	}
	if len(transactions) != len(h.entries) || postings != 0 || len(notes) != len(hostile) {
		t.Errorf("got %d transactions for %d entries, %d postings too many, and the notes %v", len(transactions), len(h.entries), postings, notes)
	}
	for _, text := range hostile {
		if !notes[text] {
			t.Errorf("no transaction has the description %q", text)
		}
	}
}
