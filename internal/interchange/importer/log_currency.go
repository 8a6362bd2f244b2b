package importer

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// logCurrencies returns the ledger's currency if the log's first line states it. A log of the first
// release, or of the Go library, states none: then it returns those that its wallets, classes and the like use.
func logCurrencies(log io.Reader) (stated string, used []string, err error) {
	for lines := bufio.NewReader(log); err == nil; {
		var text []byte
		text, err = lines.ReadBytes('\n')
		var line struct {
			Stated string `json:"ledger_currency"`
			Type   string `json:"type"`
			Data   struct {
				Currency string `json:"currency"`
			} `json:"data"`
		}
		_ = json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &line) // a user's own event may have any data
		if line.Stated != "" {
			return line.Stated, nil, nil
		}
		_, isMoney := domain.CurrencyScale(line.Data.Currency)
		if isMoney && strings.HasPrefix(line.Type, "ledger.") && !slices.Contains(used, line.Data.Currency) {
			used = append(used, line.Data.Currency)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return "", used, err
}

// settleCurrency gives a new ledger the currency of the log that it is restored from, and refuses
// an existing one that has another.
func (j job) settleCurrency(at intake.Source, log io.Reader) error {
	stated, used, err := logCurrencies(log)
	if err != nil {
		return err
	}
	isNew, has := j.result.Created.Ledger, cmp.Or(j.info.Attributes[currencyAttribute], domain.DefaultCurrency)
	_, known := domain.CurrencyScale(stated)
	switch {
	case stated != "" && !known:
		j.result.Errorf(at, "ledger_currency is %.20q, which is no ISO 4217 currency", stated)
	case stated != "" && isNew && j.Currency == "":
		j.info.Attributes[currencyAttribute] = stated
	case stated != "" && stated != has:
		j.result.Refuse(at, domain.Refuse(domain.CodeCurrencyMismatch,
			"the log is of a ledger in %s, not %s: restore it into a ledger that does not exist yet, and give no currency", stated, has))
	case stated != "" || j.Currency != "" || len(used) == 0 || !isNew && slices.Contains(used, has):
	case !isNew:
		j.result.Ask(at, "the log uses "+strings.Join(used, " and ")+", and ledger "+j.Ledger+" is in "+has+
			": restore it into a ledger that does not exist yet, unless that is right", "currency", has)
	case len(used) > 1:
		j.result.Ask(at, "the log does not say which of its currencies is the ledger's own", "currency", used...)
	default:
		j.info.Attributes[currencyAttribute] = used[0]
		j.result.Assumef("The ledger's currency is %s, the only one that the log uses.", used[0])
	}
	return nil
}
