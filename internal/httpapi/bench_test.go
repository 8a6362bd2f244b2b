package httpapi

import (
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/labstack/echo/v4"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/internal/metrics"
	"github.com/tallystick/tallystick/test/pgtest"
)

// BenchmarkAroundATransfer measures what this package adds to a transfer:
// routing, the guard, limits, decoding, metrics and the reply, without the command.
func BenchmarkAroundATransfer(b *testing.B) {
	store, err := eventstore.Open(b.Context(), pgtest.URL(b), eventstore.Options{Schema: pgtest.Schema(b)})
	if err != nil {
		b.Fatal(err)
	}
	defer store.Close()
	s := New(Config{Store: store, Guard: keys.NewGuard(store, keys.AdmitLocal), Metrics: metrics.New(), Logger: slog.Default()})
	rt := *s.commands["transfer"]
	rt.handle = func(r *request) error {
		if err := r.read(&commands.Transfer{}); err != nil {
			return err
		}
		result, _ := json.Marshal(&commands.TransferResult{Currency: "USD"})
		return r.send(r.accept(eventstore.EntryID("transfer", "t"), 1, false, 0).appendFlat(nil, result))
	}
	s.echo.POST("/api/transfers", func(c echo.Context) error { return s.serve(c, &rt) })

	const transfer = `{"transfer_id":"t-123456","from":"w1234","to":"w5678","amount":"1.25"}`
	request := httptest.NewRequest(http.MethodPost, "http://127.0.0.1:8080/api/transfers", strings.NewReader(transfer))
	request.RemoteAddr = "127.0.0.1:5000"
	w := &statusOnly{header: http.Header{}}
	b.ReportAllocs()
	for b.Loop() {
		request.Body = io.NopCloser(strings.NewReader(transfer))
		if s.ServeHTTP(w, request); w.status != http.StatusCreated {
			b.Fatalf("got %d", w.status)
		}
	}
}

type statusOnly struct {
	header http.Header
	status int
}

func (w *statusOnly) Header() http.Header            { return w.header }
func (w *statusOnly) WriteHeader(status int)         { w.status = status }
func (*statusOnly) Write(p []byte) (int, error)      { return len(p), nil }
func (*statusOnly) SetWriteDeadline(time.Time) error { return nil }
