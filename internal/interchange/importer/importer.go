package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

const (
	timeout  = time.Hour
	attempts = 3 // of an import that other writers keep getting in the way of
)

// Request says where an import goes, and how.
type Request struct {
	Store  *eventstore.Store
	Ledger string
	intake.Options
	// MayAdminister, if set, is asked before the ledger is created or a log is
	// restored. A log's events bypass every rule and name their own actors.
	MayAdminister func() error
}

// Path imports a file or a folder.
func Path(ctx context.Context, request Request, path string) (*Result, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	folder := path
	if !info.IsDir() {
		folder = filepath.Dir(path)
	}
	// A root keeps a manifest's paths, and links, inside the package.
	root, rootErr := os.OpenRoot(folder)
	if rootErr == nil {
		defer root.Close()
	}
	if info.IsDir() {
		if rootErr != nil {
			return nil, rootErr
		}
		return request.run(ctx, packageSource(root.FS(), ""))
	}
	file, err := os.Open(path) //nolint:gosec // the user's own choice of file
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if !info.Mode().IsRegular() {
		return Upload(ctx, request, info.Name(), file) // a pipe can be read only once
	}
	in := input{name: info.Name(), content: io.NewSectionReader(file, 0, info.Size())}
	if rootErr == nil {
		in.folder = root.FS()
	}
	return request.run(ctx, in.detect())
}

// Upload imports one file from a stream. The name is only for the report.
func Upload(ctx context.Context, request Request, name string, body io.Reader) (*Result, error) {
	// A zip is read from its end, and a slow sender must not keep a transaction open.
	spool, err := os.CreateTemp("", "tallystick-import-")
	if err != nil {
		return nil, err
	}
	defer os.Remove(spool.Name())
	defer spool.Close()
	size, err := io.Copy(spool, io.LimitReader(body, intake.MaxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if size > intake.MaxFileBytes {
		return nil, intake.TooLarge("the file", intake.MaxFileBytes)
	}
	return request.run(ctx, input{name: cmp.Or(name, "upload"), content: io.NewSectionReader(spool, 0, size)}.detect())
}

func (r Request) run(ctx context.Context, from source) (result *Result, err error) {
	if err := r.Check(); err != nil {
		return nil, err
	}
	var last lastAttempt
	for range attempts {
		result = &Result{Ledger: r.Ledger, Format: from.format, DryRun: r.DryRun, Report: intake.Report{Frontend: r.Frontend}}
		if err = r.attempt(ctx, from, result, &last); !errors.Is(err, eventstore.ErrConflict) {
			break
		}
	}
	switch {
	case errors.Is(err, eventstore.ErrConflict):
		return nil, fmt.Errorf("%w: other writers changed what the import had read, %d times over; nothing was stored", eventstore.ErrOverloaded, attempts)
	case err != nil:
		return nil, err
	case result.Failed():
		result.Created = intake.Created{}
		return result, &RefusedError{result}
	}
	result.OK = true
	return result, nil
}

func (r Request) attempt(ctx context.Context, from source, result *Result, last *lastAttempt) error {
	ledger := r.Store.Ledger(r.Ledger)
	info, err := ledger.Info(ctx)
	if result.Created.Ledger = errors.Is(err, eventstore.ErrNotFound); result.Created.Ledger {
		info, err = r.newLedger()
	}
	if err == nil && r.MayAdminister != nil && from.format == Log {
		err = r.MayAdminister()
	}
	if err != nil {
		return err
	}
	if has := cmp.Or(info.Attributes[currencyAttribute], domain.DefaultCurrency); r.Currency != "" && r.Currency != has {
		return domain.Refuse(domain.CodeCurrencyMismatch, "ledger %q exists already, and its currency is %s, not %s", r.Ledger, has, r.Currency)
	}
	return from.load(ctx, job{Request: r, ledger: ledger, info: info, result: result, last: last})
}

const currencyAttribute = "currency"

func (r Request) newLedger() (eventstore.LedgerInfo, error) {
	if r.MayAdminister != nil && r.MayAdminister() != nil {
		return eventstore.LedgerInfo{}, domain.Refuse(domain.CodeNotFound, "there is no ledger %q, and only an admin may create it", r.Ledger)
	}
	currency := cmp.Or(r.Currency, domain.DefaultCurrency)
	if _, ok := domain.CurrencyScale(currency); !ok {
		return eventstore.LedgerInfo{}, domain.Refuse(domain.CodeInvalid, "a ledger's currency must be an ISO 4217 currency such as USD, not %s", currency)
	}
	return eventstore.LedgerInfo{ID: r.Ledger, Name: r.Ledger, Attributes: map[string]string{currencyAttribute: currency}}, nil
}

// job is one attempt at an import.
type job struct {
	Request
	ledger *eventstore.Ledger
	info   eventstore.LedgerInfo // what the ledger has, or is to be created with
	result *Result
	last   *lastAttempt
}

// lastAttempt keeps the transaction that met a conflict, so that in the next attempt the writers who caused it wait.
type lastAttempt struct{ tx *eventstore.Tx }

// transact lets a reader run its commands, and stores them if the report allows.
func (j job) transact(ctx context.Context, read func(*intake.Run)) error {
	options := eventstore.TxOptions{Timeout: timeout, Create: &j.info, RetryOf: j.last.tx}
	if j.DryRun {
		return j.ledger.DryRunTx(ctx, options, func(tx *eventstore.Tx) error { return j.runIn(ctx, tx, read) })
	}
	tx, err := j.ledger.Begin(ctx, options)
	if err != nil {
		return err
	}
	j.last.tx = tx
	defer tx.Rollback() //nolint:errcheck // it fails only if the transaction has ended
	return j.runIn(ctx, tx, read)
}

func (j job) runIn(ctx context.Context, tx *eventstore.Tx, read func(*intake.Run)) error {
	run := intake.NewRun(tx, j.Options, &j.result.Report)
	if read(run); run.Err() != nil || run.Failed() {
		return cmp.Or(ctx.Err(), run.Err())
	}
	pending := tx.Pending()
	j.result.Events = int64(len(pending))
	if err := j.result.Created.Count(pending); err != nil {
		return err
	}
	if j.DryRun {
		return tx.Preview(func(view *eventstore.View) error {
			j.result.Cursor = view.Head.Position - j.result.Events
			return j.result.preview(ctx, view)
		})
	}
	if err := tx.Commit(); err != nil {
		return err
	}
	head, err := j.ledger.Head(ctx)
	j.result.Cursor = head.Position
	return err
}
