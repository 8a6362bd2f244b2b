package importer_test

import (
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
	"github.com/tallystick/tallystick/internal/interchange/importer"
)

func TestARestoredLogKeepsItsLedgersCurrency(t *testing.T) {
	b, ctx := newBooks(t), t.Context()
	_, _, err := commands.CreateLedger(ctx, b.Store, commands.NewLedger{ID: "euro", Currency: "EUR"})
	must(t, err)
	source := b.Store.Ledger("euro")
	export := func(currency string) (stated, older string) {
		_, err := commands.Run(ctx, source, commands.OpenWallet{ID: "in " + currency, Owner: "Ada", Currency: currency})
		must(t, err)
		var with, without strings.Builder
		must(t, exporter.Write(ctx, source, exporter.Request{Format: exporter.Log}, &with))
		must(t, source.Export(ctx, &without))
		return with.String(), without.String()
	}
	_, olderInEuros := export("EUR")
	mixed, olderMixed := export("JPY")

	for _, c := range []struct{ log, ledger, flag, currency, refusal string }{
		{log: mixed, ledger: "a", currency: "EUR"},
		{log: mixed, ledger: "a", currency: "EUR"},
		{log: mixed, ledger: "b", flag: "JPY", refusal: "in EUR, not JPY"},
		{log: mixed, ledger: "default", refusal: "in EUR, not USD"},
		{log: strings.Replace(mixed, "EUR", "euro", 1), ledger: "b", refusal: "no ISO 4217"},
		{log: olderInEuros, ledger: "b", currency: "EUR"},
		{log: olderMixed, ledger: "c", refusal: "--currency EUR or --currency JPY"},
		{log: olderMixed, ledger: "c", flag: "EUR", currency: "EUR"},
		{log: olderInEuros, ledger: "default", refusal: "--currency USD"},
	} {
		b.Ledger, b.Currency = c.ledger, c.flag
		_, err := importer.Upload(ctx, b.Request, "log.jsonl", strings.NewReader(c.log))
		if c.refusal != "" {
			if err == nil || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("into %s: want %q, got %v", c.ledger, c.refusal, err)
			}
			continue
		}
		must(t, err)
		info, err := b.Store.Ledger(c.ledger).Info(ctx)
		if must(t, err); info.Attributes["currency"] != c.currency {
			t.Errorf("ledger %s is in %s, not %s", c.ledger, info.Attributes["currency"], c.currency)
		}
	}
}
