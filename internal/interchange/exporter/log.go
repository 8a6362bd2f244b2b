package exporter

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// writeLog exports the events, and the ledger's currency, which no event holds. That is one more
// member of the first line, so every line is still an event and older programs read the file.
func writeLog(ctx context.Context, ledger *eventstore.Ledger, w io.Writer) error {
	info, err := ledger.Info(ctx)
	if err != nil {
		return err
	}
	currency := cmp.Or(info.Attributes["currency"], domain.DefaultCurrency)
	return ledger.Export(ctx, &firstMember{out: w, opening: fmt.Sprintf(`{"ledger_currency":%q,`, currency)})
}

// firstMember writes its opening in place of the brace that starts the output.
type firstMember struct {
	out     io.Writer
	opening string
}

func (m *firstMember) Write(text []byte) (int, error) {
	if m.opening == "" || len(text) == 0 {
		return m.out.Write(text)
	}
	if _, err := io.WriteString(m.out, m.opening); err != nil {
		return 0, err
	}
	m.opening = ""
	n, err := m.out.Write(text[1:])
	return n + 1, err
}
