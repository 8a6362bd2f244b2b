package projections

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/eventstore"
)

// table describes a projected table whose rows are an R. Its key columns come first.
type table[R any] struct {
	name, projection string
	columns          []column[R]
	// position is set on a table of movements, whose rows never change, and gives a row's event.
	position func(*R) int64
	// source is the SQL to read the rows from, if they are not stored one by one.
	source string
	// spent, if set, tells the rows to delete, as the table's column of that name does.
	spent func(*R) bool
	// alsoSpent is the SQL for what spent asks beyond that column.
	alsoSpent string

	keys                           int
	writeSQL, deleteSQL, selectSQL string
}

// newTable completes a description with its SQL. Changes are written with one statement for all rows,
// and as upserts, which have no plan that a growing table could make a bad one.
func newTable[R any](t table[R]) *table[R] {
	var names, values, texts, keys, updates []string
	for i, c := range t.columns {
		names, texts = append(names, c.name), append(texts, c.name+"::text")
		values = append(values, fmt.Sprintf("unnest($%d::text[])::%s", i+3, c.sqlType))
		if c.rule == key {
			keys = append(keys, c.name)
		} else {
			updates = append(updates, c.name+" = "+c.merged)
		}
	}
	list := func(items []string) string { return strings.Join(items, ", ") }
	t.keys = len(keys)
	t.writeSQL = fmt.Sprintf("INSERT INTO %s AS t (ledger, generation, %s) SELECT $1::text, $2::integer, %s",
		t.qualified(), list(names), list(values))
	if t.position == nil {
		t.writeSQL += fmt.Sprintf(" ON CONFLICT (ledger, generation, %s) DO UPDATE SET %s", list(keys), list(updates))
	}
	t.deleteSQL = "DELETE FROM " + t.qualified() + " WHERE ledger = $1 AND generation = $2 AND spent" + t.alsoSpent
	t.selectSQL = fmt.Sprintf("SELECT %s FROM %s t WHERE ledger = $1 AND generation = $2", list(texts), cmp.Or(t.source, t.qualified()))
	return &t
}

func (t *table[R]) qualified() string { return "tallystick." + t.name }

// keyOf joins a row's key with tabs, which no id can hold.
func (t *table[R]) keyOf(row *R) string {
	parts := make([]string, 0, 4)
	for _, c := range t.columns[:t.keys] {
		parts = append(parts, c.format(row))
	}
	return strings.Join(parts, "\t")
}

// each reads the live rows that the filter selects.
func (t *table[R]) each(ctx context.Context, v *eventstore.View, f filter, visit func(*R) error) error {
	return t.eachText(ctx, v, f, func(cells [][]byte) error {
		row, err := t.parse(cells)
		if err != nil {
			return err
		}
		return visit(row)
	})
}

func (t *table[R]) eachText(ctx context.Context, v *eventstore.View, f filter, visit func(cells [][]byte) error) error {
	if err := f.check(); err != nil {
		return err
	}
	rows, err := v.Query(ctx, f.query(t.selectSQL), append([]any{v.Ledger.ID, v.Generation(t.projection)}, f.args...)...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := visit(rows.RawValues()); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (t *table[R]) parse(cells [][]byte) (*R, error) {
	row := new(R)
	for i, c := range t.columns {
		if err := c.parse(row, string(cells[i])); err != nil {
			// Not wrapped: it is the table that is at fault, not the request.
			return nil, fmt.Errorf("%s.%s of row %q is damaged (%s): rebuild the tables", t.name, c.name, cells[0], err.Error())
		}
	}
	return row, nil
}

func (t *table[R]) all(ctx context.Context, v *eventstore.View, f filter) (rows []*R, err error) {
	err = t.each(ctx, v, f, func(row *R) error {
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

// rows are what some events do to a table: its whole content if they are the whole log, and
// otherwise changes to add to it.
type rows[R any] struct {
	table     *table[R]
	whole     bool
	byKey     map[string]*R
	movements []R
	change    R    // the one being added, kept here so that it needs no allocation
	mayEnd    bool // the changes may leave a row spent
}

func (t *table[R]) newRows(whole bool) *rows[R] {
	return &rows[R]{table: t, whole: whole, byKey: map[string]*R{}}
}

// add merges a change into its row, and returns that.
func (r *rows[R]) add(change R) *R {
	t := r.table
	r.change = change
	key := t.keyOf(&r.change)
	row, ok := r.byKey[key]
	if !ok {
		row = new(change)
		r.byKey[key] = row
	} else {
		for _, c := range t.columns[t.keys:] {
			c.merge(row, &r.change)
		}
	}
	if r.whole && t.spent != nil && t.spent(row) {
		delete(r.byKey, key)
	}
	return row
}

// take is add for a change that may use its row up.
func (r *rows[R]) take(change R) {
	r.add(change)
	r.mayEnd = true
}

func (r *rows[R]) record(movement R) { r.movements = append(r.movements, movement) }

// sorted returns the rows in order of key, which is the quickest order to write them in; or the movements as they came.
func (r *rows[R]) sorted() []*R {
	sorted := make([]*R, 0, len(r.byKey)+len(r.movements))
	for _, key := range slices.Sorted(maps.Keys(r.byKey)) {
		sorted = append(sorted, r.byKey[key])
	}
	for i := range r.movements {
		sorted = append(sorted, &r.movements[i])
	}
	return sorted
}

// arguments returns those of writeSQL for some rows.
func (t *table[R]) arguments(w *eventstore.Write, sorted []*R) []any {
	args := []any{w.Ledger, w.Generation}
	for _, c := range t.columns {
		args = append(args, mapped(sorted, c.format))
	}
	return args
}

func (r *rows[R]) write(w *eventstore.Write) {
	if len(r.byKey)+len(r.movements) == 0 {
		return
	}
	w.Exec(r.table.writeSQL, r.table.arguments(w, r.sorted())...)
	if r.mayEnd {
		w.Exec(r.table.deleteSQL, w.Ledger, w.Generation)
	}
}

func (r *rows[R]) tableName() string { return r.table.qualified() }
