package eventstore

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// indexAudit checks the log's indexes in little memory. It adds up a hash of each item that they
// should list and takes away those that they do, and looks for the fault only if something is left.
type indexAudit struct {
	seed          maphash.Seed
	tags, entries uint64
	through       int64
}

func (a *indexAudit) tagHash(tag, eventType uint64, position int64) uint64 {
	return maphash.Comparable(a.seed, [3]uint64{tag, eventType, uint64(position)})
}

func (a *indexAudit) entryHash(id [16]byte, position int64) uint64 {
	return a.tagHash(maphash.Comparable(a.seed, id), 0, position)
}

func (a *indexAudit) expect(e *eventlog.Event) {
	eventType := maphash.String(a.seed, e.Type)
	a.tags += a.tagHash(maphash.String(a.seed, ""), eventType, e.Position)
	for i, tag := range e.Tags {
		if !slices.Contains(e.Tags[:i], tag) {
			a.tags += a.tagHash(maphash.String(a.seed, tag), eventType, e.Position)
		}
	}
	if e.EndsEntry {
		id, _ := uuid.Parse(e.Metadata.EntryID)
		a.entries += a.entryHash(id, e.Position)
	}
}

const ledgersTags = `tallystick.event_tags WHERE ledger = $1 AND tallystick.key_of(ledger) = tallystick.key_of($1)`

// check reports the first fault of each index to c.
func (a *indexAudit) check(ctx context.Context, v *View, c *chain) error {
	var tag, eventType pgtype.DriverBytes
	var position, last, listed int64
	rows, _ := v.Query(ctx, `SELECT tag, type, position, last, bits FROM `+ledgersTags, v.Ledger.ID)
	_, err := pgx.ForEachRow(rows, []any{&tag, &eventType, &position, &last, &listed}, func() error {
		tag, eventType := maphash.Bytes(a.seed, tag), maphash.Bytes(a.seed, eventType)
		if last-position >= 64 { // no append writes such a row
			a.tags++
		}
		for rest := bits.RotateLeft64(uint64(listed), -int(position%64)); rest != 0; rest &= rest - 1 {
			if p := position + int64(bits.TrailingZeros64(rest)); p <= min(last, a.through) {
				a.tags -= a.tagHash(tag, eventType, p)
			}
		}
		return nil
	})
	if err == nil && a.tags != 0 {
		err = tagIndexRows.reportFirstFault(ctx, v, c)
	}
	if err != nil {
		return databaseError(err)
	}

	var id pgtype.UUID
	rows, _ = v.Query(ctx, `SELECT id, position FROM tallystick.entry_ids WHERE ledger = $1 AND position <= $2`, v.Ledger.ID, a.through)
	_, err = pgx.ForEachRow(rows, []any{&id, &position}, func() error {
		a.entries -= a.entryHash(id.Bytes, position)
		return nil
	})
	if err == nil && a.entries != 0 {
		err = entryIndexRows.reportFirstFault(ctx, v, c)
	}
	return databaseError(err)
}

// indexRows defines a table derived from the events. Both queries give rows of (position, kind, key).
type indexRows struct{ table, have, want string }

var tagIndexRows = indexRows{
	"event_tags",
	`SELECT position, type AS kind, tag AS key
	 FROM (SELECT generate_series(position, last) AS position, type, tag, bits FROM ` + ledgersTags + `) AS t
	 WHERE bits & tallystick.bit_of(position) <> 0`,
	`SELECT position, type COLLATE "C" AS kind, tag COLLATE "C" AS key
	 FROM (SELECT position, type, tags, unnest(tags || ''::text) AS tag, generate_series(1, cardinality(tags) + 1) AS n
	       FROM tallystick.events WHERE ledger = $1) AS e
	 WHERE n = 1 OR tag = '' OR array_position(tags, tag) = n`,
}

var entryIndexRows = indexRows{
	"entry_ids",
	`SELECT position, 'entry' AS kind, id::text AS key FROM tallystick.entry_ids WHERE ledger = $1`,
	`SELECT position, 'entry' AS kind, metadata ->> 'entry_id' AS key FROM tallystick.events WHERE ledger = $1 AND metadata -> 'events' IS NOT NULL`,
}

// reportFirstFault compares the rows themselves, which is slow. It may find none.
func (index indexRows) reportFirstFault(ctx context.Context, v *View, c *chain) error {
	var position int64
	var kind, key string
	err := v.QueryRow(ctx, fmt.Sprintf(`((%[1]s) EXCEPT ALL (%[2]s)) UNION ALL ((%[2]s) EXCEPT ALL (%[1]s)) ORDER BY position LIMIT 1`,
		index.have, index.want), v.Ledger.ID).Scan(&position, &kind, &key)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	} else if err == nil {
		c.report(index.table, position, "%s and event %d disagree about %q", index.table, position, kind+" "+key)
	}
	return err
}
