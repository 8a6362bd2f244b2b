package projections

import (
	"bytes"
	"context"
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/eventstore"
)

func (r *rows[R]) checker() checker {
	if r.table.position != nil {
		return &movementChecker[R]{rows: r, seed: maphash.MakeSeed(), sums: map[int64]uint64{}}
	}
	return rowChecker[R]{r}
}

// rowChecker holds a table's replayed rows, and compares them one by one.
type rowChecker[R any] struct{ *rows[R] }

func (rowChecker[R]) absorb() {}

func (c rowChecker[R]) compare(ctx context.Context, v *eventstore.View, _ func(func(rowSet) checker) error) (string, error) {
	return c.table.firstDifference(ctx, v, filter{}, c.byKey)
}

// firstDifference describes the row with the lowest key in which the table and want differ. It empties want.
func (t *table[R]) firstDifference(ctx context.Context, v *eventstore.View, f filter, want map[string]*R) (detail string, err error) {
	var first string
	differs := func(key, format string, args ...any) {
		if detail == "" || t.before(key, first) {
			first, detail = key, fmt.Sprintf("%s, row %q: ", t.name, strings.Split(key, "\t"))+fmt.Sprintf(format, args...)
		}
	}
	err = t.eachText(ctx, v, f, func(cells [][]byte) error {
		key := string(bytes.Join(cells[:t.keys], []byte("\t")))
		row, ok := want[key]
		if delete(want, key); !ok {
			differs(key, "the log gives no such row")
			return nil
		}
		for i, c := range t.columns {
			if replayed := c.canonical(row); string(c.canonicalCell(cells[i])) != replayed {
				differs(key, "%s is %.200q, and the log gives %.200q", c.name, cells[i], replayed)
				break
			}
		}
		return nil
	})
	for key := range want {
		differs(key, "it is missing")
	}
	return detail, err
}

// before orders keys as the table does, where a key may start with a number.
func (t *table[R]) before(a, b string) bool {
	if digitsA, digitsB := strings.IndexByte(a, '\t'), strings.IndexByte(b, '\t'); t.columns[0].sqlType == "bigint" && digitsA != digitsB {
		return digitsA < digitsB
	}
	return a < b
}

// canonicalCell spells a stored value as canonical does a row's.
func (c column[R]) canonicalCell(cell []byte) []byte {
	if c.sqlType == "numeric" && bytes.IndexByte(cell, '.') >= 0 {
		return bytes.TrimSuffix(bytes.TrimRight(cell, "0"), []byte("."))
	}
	return cell
}

const stretchEvents = 1024

// movementChecker compares a table that grows with the log. It keeps only a sum of row hashes for
// each stretch of the log, and replays again for the rows of the first stretch whose sum is wrong.
type movementChecker[R any] struct {
	*rows[R]
	seed maphash.Seed
	sums map[int64]uint64
	line []byte
}

func (c *movementChecker[R]) absorb() {
	for i := range c.movements {
		c.line = c.line[:0]
		for _, column := range c.table.columns {
			c.line = append(append(c.line, column.canonical(&c.movements[i])...), '\t')
		}
		c.sums[c.table.position(&c.movements[i])/stretchEvents] += maphash.Bytes(c.seed, c.line)
	}
	c.movements = c.movements[:0]
}

func (c *movementChecker[R]) compare(ctx context.Context, v *eventstore.View, replayAgain func(func(rowSet) checker) error) (string, error) {
	t := c.table
	positionAt := slices.IndexFunc(t.columns, func(c column[R]) bool { return c.name == "position" })
	err := t.eachText(ctx, v, filter{}, func(cells [][]byte) error {
		c.line = c.line[:0]
		for i, column := range t.columns {
			c.line = append(append(c.line, column.canonicalCell(cells[i])...), '\t')
		}
		position, err := strconv.ParseInt(string(cells[positionAt]), 10, 64)
		c.sums[position/stretchEvents] -= maphash.Bytes(c.seed, c.line)
		return err
	})
	maps.DeleteFunc(c.sums, func(_ int64, sum uint64) bool { return sum == 0 })
	if err != nil || len(c.sums) == 0 {
		return "", err
	}

	stretch, want := slices.Min(slices.Collect(maps.Keys(c.sums))), map[string]*R{}
	err = replayAgain(func(set rowSet) checker {
		if same, ok := set.(*rows[R]); ok {
			return stretchCollector[R]{rowChecker[R]{same}, stretch, want}
		}
		return set.checker()
	})
	if err != nil {
		return "", err
	}
	return t.firstDifference(ctx, v, where("position / ? = ?", stretchEvents, stretch), want)
}

// stretchCollector keeps the movements of one stretch of the log from a replay.
type stretchCollector[R any] struct {
	rowChecker[R]
	stretch int64
	found   map[string]*R
}

func (c stretchCollector[R]) absorb() {
	for _, row := range c.movements {
		if c.table.position(&row)/stretchEvents == c.stretch {
			c.found[c.table.keyOf(&row)] = &row
		}
	}
	c.movements = c.movements[:0]
}
