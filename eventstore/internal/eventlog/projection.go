package eventlog

import (
	"fmt"

	"github.com/jackc/pgx/v5"
)

// Projection is an eventstore.Projection, which explains the fields.
type Projection struct {
	Name       string
	Version    int
	Query      Query
	Background bool
	Tables     []string
	Apply      func(Target, []Event) error
}

// Target says which rows a projection is to write, and takes its statements.
type Target struct {
	Ledger     string
	Generation int
	Batch      *pgx.Batch
}

// Queue queues p's statements for those of the events that it wants.
func (p Projection) Queue(target Target, events []Event) error {
	events = p.Query.filter(events)
	if len(events) == 0 {
		return nil
	}
	if err := Safely(func() error { return p.Apply(target, events) }); err != nil {
		return &ProjectionError{p.Name, err}
	}
	return nil
}

// ProjectionError is an error that is known to come from one projection.
type ProjectionError struct {
	Name string
	Err  error
}

func (e *ProjectionError) Error() string { return fmt.Sprintf("projection %s: %v", e.Name, e.Err) }
func (e *ProjectionError) Unwrap() error { return e.Err }

// Checkpoint says which generation of a projection's rows is live, which version of the projection
// made them, and the last position that they reflect.
type Checkpoint struct {
	Generation, Version int
	Position            int64
}

// Checkpoints are one ledger's, by projection name.
type Checkpoints map[string]Checkpoint

// Of returns p's checkpoint, which is at the start if none was saved.
func (c Checkpoints) Of(p Projection) Checkpoint {
	if saved, ok := c[p.Name]; ok {
		return saved
	}
	return Checkpoint{Version: p.Version}
}

// Behind reports whether p has events up to a position still to apply. Rows that a newer program made
// are left for that program to keep.
func (c Checkpoints) Behind(p Projection, position int64) bool {
	saved := c.Of(p)
	return saved.Position < position && saved.Version <= p.Version
}

func (c Checkpoints) queueRead(tx *Tx, ledger string) {
	tx.Queue(`SELECT name, generation, version, position FROM tallystick.checkpoints WHERE ledger = $1`, ledger).
		Query(func(rows pgx.Rows) error {
			var name string
			var saved Checkpoint
			_, err := pgx.ForEachRow(rows, []any{&name, &saved.Generation, &saved.Version, &saved.Position}, func() error {
				c[name] = saved
				return nil
			})
			return err
		})
}

// QueueSave queues the statement that saves the checkpoints, if there are any.
func (c Checkpoints) QueueSave(tx *Tx, ledger string) {
	if len(c) == 0 {
		return
	}
	var names []string
	var generations, versions []int
	var positions []int64
	for name, saved := range c {
		names, positions = append(names, name), append(positions, saved.Position)
		generations, versions = append(generations, saved.Generation), append(versions, saved.Version)
	}
	tx.Queue(`INSERT INTO tallystick.checkpoints (ledger, name, generation, version, position)
		SELECT $1::text, * FROM unnest($2::text[], $3::integer[], $4::integer[], $5::bigint[])
		ON CONFLICT (ledger, name) DO UPDATE
		SET generation = excluded.generation, version = excluded.version, position = excluded.position`,
		ledger, names, generations, versions, positions)
}
