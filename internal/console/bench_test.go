package console_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/console"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

// BenchmarkPages loads pages of a company with 20,000 vesting grants, each to another holder.
func BenchmarkPages(b *testing.B) {
	store := storetest.Open(b, pgtest.URL(b), eventstore.Options{Schema: pgtest.Schema(b)})
	steps := []commands.Step{commands.NewStep(commands.DefineClass{ID: "common", Name: "Common", Unlimited: true})}
	for i := 1; i <= 20_000; i++ {
		id := fmt.Sprint("h", i)
		steps = append(steps, commands.NewStep(commands.RegisterHolder{ID: id, Name: fmt.Sprint("Holder ", i)}), commands.NewStep(commands.GrantInstrument{
			ID: id, Type: domain.InstrumentOption, Holder: id, Class: "common", Units: decimal.NewFromInt(int64(i)), Vesting: &domain.Vesting{Months: 48},
		}))
		if i%400 == 0 {
			if _, err := commands.RunBatch(b.Context(), store.Ledger(eventstore.DefaultLedger), steps); err != nil {
				b.Fatal(err)
			}
			steps = nil
		}
	}
	handler := console.New(console.Config{Store: store, Guard: keys.NewGuard(store, keys.AdmitAnyone), Logger: slog.New(slog.DiscardHandler)})
	for _, page := range []string{"", "/holders", "/holders/h7", "/instruments", "/entries", "/forms/option", "/forms/exercise", "/instruments?instruments.sort=holder"} {
		b.Run("page="+page, func(b *testing.B) {
			for b.Loop() {
				reply := httptest.NewRecorder()
				if handler.ServeHTTP(reply, httptest.NewRequestWithContext(b.Context(), http.MethodGet, home+page, nil)); reply.Code != http.StatusOK {
					b.Fatalf("got %d", reply.Code)
				}
				b.ReportMetric(float64(reply.Body.Len()), "bytes/page")
			}
		})
	}
}
