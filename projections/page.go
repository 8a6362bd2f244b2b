package projections

import (
	"cmp"
	"context"
	"encoding/base64"
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const (
	defaultPageItems = 100
	maxPageItems     = 1000
)

// Paging asks for one page of a list. Lists are in order of id or of position, and go on from
// where the last page ended, so writes meanwhile make no item appear twice or go missing.
type Paging struct {
	After string `json:"after,omitzero" jsonschema:"The next of the page before."`
	Limit int    `json:"limit,omitzero" jsonschema:"100 by default, and at most 1,000."`
}

// ByID names one thing.
type ByID struct {
	ID string `json:"id"`
}

// Page is one page of a list.
type Page[T any] struct {
	Items  []T     `json:"items"`
	Next   *string `json:"next" jsonschema:"Pass it as after for the next page. It is null on the last."`
	Cursor int64   `json:"cursor"`
}

// Size returns how many items the page may have.
func (p Paging) Size() (int, error) {
	if p.Limit < 0 {
		return 0, domain.Refuse(domain.CodeInvalid, "limit must be from 1 to %d, not %d", maxPageItems, p.Limit)
	}
	return min(cmp.Or(p.Limit, defaultPageItems), maxPageItems), nil
}

// position reads After in a list that is in order of position. It is 0 on the first page.
func (p Paging) position() (int64, error) {
	position, err := strconv.ParseInt(cmp.Or(p.After, "0"), 10, 64)
	if err != nil || position < 0 || position == 0 && p.After != "" {
		return 0, p.refuse()
	}
	return position, nil
}

func (p Paging) refuse() error {
	return domain.Refuse(domain.CodeInvalid, "after must be the next of an earlier page of this list, not %.80q", p.After)
}

// filter is the end of a query on a table, with its arguments.
type filter struct {
	sql  string
	args []any
	each string // the array for each of whose elements the query is run, if any
}

// among starts a filter that looks up each of some keys. "= ANY" would do, but without statistics
// the planner takes any ledger to have one row, and reads all of it instead.
func among[K string | int64](column string, keys []K) filter {
	f := filter{sql: " AND " + column + " = wanted.key", args: []any{keys}, each: "$3::text[]"}
	if _, numbers := any(keys).([]int64); numbers {
		f.each = "$3::bigint[]"
	}
	return f
}

func (f filter) query(start string) string {
	if f.each == "" {
		return start + f.sql
	}
	return "SELECT found.* FROM unnest(" + f.each + ") AS wanted (key), LATERAL (" + start + f.sql + " OFFSET 0) AS found"
}

// where starts a filter. Each ? in the condition stands for the next argument.
func where(condition string, args ...any) filter { return filter{}.and(condition, args...) }

func (f filter) and(condition string, args ...any) filter {
	f.args = slices.Clip(f.args)
	for _, arg := range args {
		f.args = append(f.args, arg)
		condition = strings.Replace(condition, "?", "$"+strconv.Itoa(len(f.args)+2), 1) // after the ledger and generation
	}
	f.sql += " AND " + condition
	return f
}

// andSet adds a condition on value, unless that is empty.
func (f filter) andSet(condition, value string) filter {
	if value == "" {
		return f
	}
	return f.and(condition, value)
}

// containing searches an expression for a text, in any letter case.
func (f filter) containing(expression, search string) filter {
	return f.andSet(`strpos(lower((`+expression+`) COLLATE "default"), lower(?)) > 0`, strings.TrimSpace(search))
}

// containingWithHolder is containing, for an expression on the row t and for its holder's id and name.
func (f filter) containingWithHolder(v *eventstore.View, expression, search string) filter {
	// A subquery for one value is looked up by its key. A join is left to the planner, which
	// without statistics reads every holder for each row.
	return f.containing(expression+` || ' ' || t.holder || ' ' || (SELECT h.name FROM tallystick.holder_rows h
		WHERE h.ledger = $1 AND h.generation = `+strconv.Itoa(v.Generation(holdersName))+` AND h.id = t.holder)`, search)
}

// check refuses text that the database would.
func (f filter) check() error {
	for _, arg := range f.args {
		if text, ok := arg.(string); ok {
			if err := domain.CheckText("a filter", text); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f filter) orderBy(columns ...string) filter {
	f.sql += " ORDER BY t." + strings.Join(columns, ", t.")
	return f
}

func (f filter) limit(n int) filter {
	f.sql += " LIMIT " + strconv.Itoa(n)
	return f
}

// one returns the row with an id, or a refusal that calls it what.
func (t *table[R]) one(ctx context.Context, v *eventstore.View, what, id string) (*R, error) {
	if domain.CheckID(what, id) == nil {
		if rows, err := t.all(ctx, v, where("id = ?", id)); err != nil {
			return nil, err
		} else if len(rows) > 0 {
			return rows[0], nil
		}
	}
	return nil, notFound(what, id)
}

func notFound(what, id string) error {
	return domain.Refuse(domain.CodeNotFound, "there is no %s %.300q", what, id)
}

// page reads a page of the rows that f selects, which must be in order and after p.After.
// token spells where a row stands in that order.
func (t *table[R]) page(ctx context.Context, v *eventstore.View, p Paging, f filter, token func(*R) string) (rows []*R, next *string, err error) {
	size, err := p.Size()
	if err == nil {
		rows, err = t.all(ctx, v, f.limit(size+1))
	}
	if len(rows) > size {
		rows, next = rows[:size], new(token(rows[size-1]))
	}
	return rows, next, err
}

// pageByID is page for a list in order of id.
func (t *table[R]) pageByID(ctx context.Context, v *eventstore.View, p Paging, f filter) ([]*R, *string, error) {
	return t.page(ctx, v, p, f.and("id > ?", p.After).orderBy("id"), t.columns[0].format)
}

func newPage[R, T any](v *eventstore.View, rows []R, next *string, item func(R) T) Page[T] {
	return Page[T]{mapped(rows, item), next, v.Head.Position}
}

func mapped[A, B any](from []A, to func(A) B) []B {
	out := make([]B, len(from))
	for i, a := range from {
		out[i] = to(a)
	}
	return out
}

func grouped[K comparable, T any](items []T, keyOf func(T) K) map[K][]T {
	groups := map[K][]T{}
	for _, item := range items {
		groups[keyOf(item)] = append(groups[keyOf(item)], item)
	}
	return groups
}

func today(v *eventstore.View) domain.Date { return domain.DateOf(v.Now) }

// encodeToken spells a place in a list that has two keys.
func encodeToken(first, second string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(first + "\t" + second))
}

// pair reads an After that encodeToken made. Both keys are empty on the first page.
func (p Paging) pair() (first, second string, err error) {
	token, err := base64.RawURLEncoding.DecodeString(p.After)
	first, second, whole := strings.Cut(string(token), "\t")
	if err != nil || !whole && p.After != "" {
		return "", "", p.refuse()
	}
	return first, second, nil
}
