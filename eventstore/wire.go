package eventstore

import (
	"context"
	"slices"
	"strconv"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	// maxWireCommits is when a busy ledger gives its connection back, so that others get their turn.
	maxWireCommits = 64
	// maxWireStatements bounds what is kept prepared on a connection.
	maxWireStatements = 256
)

// wire is a connection that takes a batch while it is still answering the one before, so that the
// database goes straight from one commit to the next. pgx cannot write while it waits to read.
//
// One goroutine writes. Each flight reads its own replies, after those of the flight before.
type wire struct {
	conn       *pgxpool.Conn
	statements wireStatements
	commits    int
	last       *flight

	mu     sync.Mutex
	unread int  // flights; the connection is released with the last
	spoilt bool // and then closed
}

// wireStatements are those prepared on one connection, by their SQL.
type wireStatements map[string]*pgconn.StatementDescription

func (s wireStatements) serve(q *pgx.QueuedQuery) bool { return s[q.SQL] != nil && !isRewritten(q) }

// isRewritten reports whether a statement needs pgx to send it, as one with named arguments does.
func isRewritten(q *pgx.QueuedQuery) (rewritten bool) {
	if len(q.Arguments) > 0 {
		_, rewritten = q.Arguments[0].(pgx.QueryRewriter)
	}
	return rewritten
}

// newWire takes conn over, and prepares what batch needs. It returns nil, leaving conn to the caller, if it cannot.
func newWire(ctx context.Context, conn *pgxpool.Conn, batch *pgx.Batch) *wire {
	pg := conn.Conn().PgConn()
	statements, ok := pg.CustomData()["wire"].(wireStatements)
	if !ok {
		statements = wireStatements{}
		pg.CustomData()["wire"] = statements
	}
	for _, q := range batch.QueuedQueries {
		if statements.serve(q) {
			continue
		} else if isRewritten(q) || len(statements) == maxWireStatements {
			return nil
		}
		prepared, err := pg.Prepare(ctx, "wire_"+strconv.Itoa(len(statements)), q.SQL, nil)
		if err != nil {
			return nil
		}
		statements[q.SQL] = prepared
	}
	return &wire{conn: conn, statements: statements, unread: 1}
}

// join reports whether batch can go behind what is on the wire, and if so keeps the connection for it.
func (w *wire) join(batch *pgx.Batch) bool {
	unprepared := func(q *pgx.QueuedQuery) bool { return !w.statements.serve(q) }
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.unread == 0 || w.spoilt || w.commits == maxWireCommits || slices.ContainsFunc(batch.QueuedQueries, unprepared) {
		return false
	}
	w.unread++
	return true
}

func (w *wire) leave(ctx context.Context, spoilt bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.unread--
	w.spoilt = w.spoilt || spoilt
	if w.unread > 0 {
		return
	}
	if w.spoilt {
		_ = w.conn.Conn().Close(ctx)
	}
	release(ctx, w.conn)
}

// send writes a batch, after newWire or join. An error means that nothing was written. It calls none
// of the batch's own functions.
func (w *wire) send(ctx context.Context, batch *pgx.Batch) (*flight, error) {
	buffer, _ := wireBuffers.Get().(*[]byte)
	defer wireBuffers.Put(buffer)
	if err := safely(func() (err error) {
		*buffer, err = w.encode((*buffer)[:0], batch)
		return err
	}); err != nil {
		w.leave(ctx, false)
		return nil, err
	}

	socket, ahead := w.conn.Conn().PgConn().Conn(), w.last
	beatTimeout := context.AfterFunc(ctx, func() { _ = socket.Close() })
	w.commits++
	w.last = fly(func() error { // before the write, which replies that nobody read could block
		behindFailure := ahead != nil && ahead.wait() != nil
		code, err := w.read()
		if err != nil && code == "" {
			_ = socket.Close() // no later reply can be matched with its batch
		}
		// The last two say that a statement was deallocated, or that its plan has gone stale.
		defer w.leave(ctx, !beatTimeout() || err != nil && (code == "" || code == "26000" || code == "0A000"))
		if behindFailure && code == "25P02" {
			return errBehindFailure // the failed transaction was still open, so nothing ran
		}
		return writeError(w.conn, err)
	})
	if _, err := socket.Write(*buffer); err != nil {
		_ = socket.Close() // it may have committed even so, which is for the flight to report
	}
	return w.last, nil
}

var wireBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (w *wire) encode(buf []byte, batch *pgx.Batch) (_ []byte, err error) {
	var args pgx.ExtendedQueryBuilder
	for _, q := range batch.QueuedQueries {
		statement := w.statements[q.SQL]
		if err := args.Build(w.conn.Conn().TypeMap(), statement, q.Arguments); err != nil {
			return nil, err
		}
		bind := pgproto3.Bind{PreparedStatement: statement.Name,
			ParameterFormatCodes: args.ParamFormats, Parameters: args.ParamValues, ResultFormatCodes: args.ResultFormats}
		if buf, err = bind.Encode(buf); err != nil {
			return nil, err
		}
		buf, _ = (&pgproto3.Execute{}).Encode(buf)
	}
	return (&pgproto3.Sync{}).Encode(buf)
}

// read takes the replies to one batch. If a statement failed, it returns its error and code; if the
// replies did not come whole, an error with no code.
func (w *wire) read() (code string, failure error) {
	for {
		message, err := w.conn.Conn().PgConn().ReceiveMessage(context.Background())
		if err != nil {
			return "", err
		}
		switch m := message.(type) {
		case *pgproto3.ErrorResponse:
			code, failure = m.Code, pgconn.ErrorResponseToPgError(m)
		case *pgproto3.ReadyForQuery:
			return code, failure
		}
	}
}
