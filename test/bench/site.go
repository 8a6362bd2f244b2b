package bench

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// site is a schema in a database, and the build that serves it.
type site struct{ program, databaseURL, schema string }

// newSite is for the build and the database under test.
func (r *run) newSite() site { return r.newSiteOf(r.Program, r.DatabaseURL) }

// newSiteOf names a new schema, which is dropped when the section ends.
func (r *run) newSiteOf(program, databaseURL string) site {
	s := site{program, databaseURL, "bench_" + strings.ToLower(rand.Text()[:10])}
	r.cleanups = append(r.cleanups, func() error {
		return s.exec(context.WithoutCancel(r.ctx), "DROP SCHEMA IF EXISTS @ CASCADE")
	})
	return s
}

func (s site) connected(ctx context.Context, use func(*pgx.Conn) error) error {
	conn, err := pgx.Connect(ctx, s.databaseURL)
	if err != nil {
		return err
	}
	defer conn.Close(context.WithoutCancel(ctx))
	return use(conn)
}

// exec runs SQL in which @ stands for the schema.
func (s site) exec(ctx context.Context, sql string) error {
	return s.connected(ctx, func(conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, strings.ReplaceAll(sql, "@", s.schema))
		return err
	})
}

// scan is exec for a query with one row.
func (s site) scan(ctx context.Context, sql string, into ...any) error {
	return s.connected(ctx, func(conn *pgx.Conn) error {
		return conn.QueryRow(ctx, strings.ReplaceAll(sql, "@", s.schema)).Scan(into...)
	})
}

// settle finishes the upkeep that loading data leaves due, so that it does not land on one side of a comparison.
func (s site) settle(ctx context.Context) error {
	var tables string
	err := s.scan(ctx, `SELECT string_agg(format('@.%I', tablename), ', ') FROM pg_tables WHERE schemaname = '@'`, &tables)
	if err != nil {
		return err
	}
	return s.exec(ctx, "VACUUM ANALYZE "+tables)
}

// size is the bytes that the schema's tables and indexes take.
func (s site) size(ctx context.Context) (bytes int64, err error) {
	err = s.scan(ctx, `SELECT sum(pg_total_relation_size(format('@.%I', tablename)::regclass))::bigint FROM pg_tables WHERE schemaname = '@'`, &bytes)
	return bytes, err
}

// describeDatabase refuses one that is not durable.
func describeDatabase(ctx context.Context, url string) (string, error) {
	var version, buffers string
	var durable bool
	err := site{databaseURL: url}.scan(ctx, `SELECT split_part(current_setting('server_version'), ' ', 1), current_setting('shared_buffers'),
		current_setting('fsync')::bool AND current_setting('full_page_writes')::bool
		AND current_setting('synchronous_commit') <> 'off'`, &version, &buffers, &durable)
	if err == nil && !durable {
		err = errors.New("the database must have fsync, full_page_writes and synchronous_commit on")
	}
	return fmt.Sprintf("PostgreSQL %s (%s of shared buffers)", version, buffers), err
}

// withSettings adds settings, each as name=value, to a connection string of either form.
func withSettings(url string, settings ...string) string {
	switch {
	case !strings.Contains(url, "://"):
		return url + " " + strings.Join(settings, " ")
	case strings.Contains(url, "?"):
		return url + "&" + strings.Join(settings, "&")
	}
	return url + "?" + strings.Join(settings, "&")
}
