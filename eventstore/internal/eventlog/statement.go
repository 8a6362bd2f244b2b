package eventlog

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// Statement is SQL of an application's own, which a decision queued for its commit.
type Statement struct {
	SQL  string
	Args []any
}

// dataStatement matches the start of a statement that cannot end a transaction or change how it commits.
var dataStatement = regexp.MustCompile(`(?i)^(\s|\(|--[^\r\n]*[\r\n]|/\*[^*/]*\*/)*(select|insert|update|delete|merge|with|call|notify)\b`)

// Check refuses a statement such as COMMIT, ROLLBACK or SET, since its transaction holds other callers' writes too.
func (s Statement) Check() error {
	if !dataStatement.MatchString(s.SQL) {
		return Errorf(ErrInvalid, "the statement %.60q must start with SELECT, INSERT, UPDATE, DELETE, MERGE, WITH, CALL or NOTIFY", s.SQL)
	}
	return nil
}

// runStatements runs statements after all that is queued. They get a round trip to themselves, so an error
// in it is theirs, even one such as a deadlock that would otherwise mean that the database is unavailable.
func (a *appender) runStatements(ctx context.Context, statements []Statement) error {
	if len(statements) == 0 {
		return nil
	}
	if err := a.Flush(ctx); err != nil {
		return err
	}
	for _, s := range statements {
		a.Queue(s.SQL, s.Args...)
	}
	err := a.Flush(ctx)
	pg, fromServer := errors.AsType[*pgconn.PgError](err)
	if fromServer && strings.HasPrefix(pg.Code, "23") { // a constraint has refused the write, and would again
		return Errorf(ErrInvalid, "a statement of the decision failed: %w", pg)
	}
	if fromServer && pg.SeverityUnlocalized == "ERROR" && errors.Is(err, ErrUnavailable) {
		err = pg
	}
	if err != nil {
		return fmt.Errorf("a statement of the decision failed: %w", err)
	}
	return nil
}
