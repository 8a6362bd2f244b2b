package console

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

const (
	rowsPerPage = 50
	// maxRows is the longest list that is sorted or downloaded, for both of which it is read whole.
	maxRows = 50_000
	// A list no longer than this is shown in its own order, and a longer one in the order of its query.
	maxRowsOrdered = 250

	paramDownload = "download"
)

// list declares a table of T. Paging, sorting by any column and the download follow from it.
type list[T any] struct {
	// name starts the list's parameters in the address, as in holders.sort=-shares.
	name, title, empty string
	columns            []column[T]
	// Its rows are items, or what fetch gives a page at a time; of those, the ones that keep accepts.
	items []T
	fetch func(q.Paging) (q.Page[T], error)
	keep  func(T) bool
	// order is the sort to start with.
	order   string
	filters []field
	struck  func(T) bool
	totals  []cell
	// optional leaves the list off the page if it has no rows.
	optional bool
}

// ifAny gives a list a title, and leaves it off the page if it has no rows.
func (l list[T]) ifAny(title string) list[T] {
	l.title, l.optional = title, true
	return l
}

type column[T any] struct {
	title string
	style style
	cell  func(T) cell
}

// style is how a column is laid out.
type style int

const (
	numeric  style = 1 << iota
	wide           // left out on a narrow screen
	folded         // on a narrow screen, moved to a line under its row
	labelled       // and there it follows the column's title, as in "From Ann"
	sparse         // left out if it is empty in every row shown
)

// table is a page of a list, ready to show.
type table struct {
	Name, Title, Empty string
	Headers            []header
	Rows               []row
	Totals             []placedCell
	Filters            []field
	Pager              pager
	Download           string
	NarrowColumns      int // how many stay on a narrow screen
	// InForm is set in a preview, which has no address of its own. Its next page is a button, whose value is Next.
	InForm bool
	Next   string
}

type header struct {
	Title, Class string
	Sort, Sorted string // the address that sorts by it, and how it is sorted now
}

type row struct {
	Cells  []placedCell
	Folded []string
	Struck bool
}

type placedCell struct {
	cell
	Class string
}

// lister is a list of any type.
type lister interface{ table(*page) (*table, error) }

func (l list[T]) table(p *page) (*table, error) {
	t := &table{Name: l.name, Title: l.title, Empty: l.empty, Filters: l.filters, InForm: p.r.Method == http.MethodPost}
	downloading := p.Param(paramDownload) == l.name
	order := p.Param(l.name + ".sort")
	items, next, whole, err := l.read(p, downloading || order != "" || l.keep != nil)
	if err != nil {
		return nil, err
	}
	t.Pager = p.Pager(l.name+".after", next)
	if order = cmp.Or(order, when(whole, l.order)); whole {
		l.sort(items, order)
	}
	if downloading {
		return nil, p.download(l.name, mapped(l.columns, func(c column[T]) string { return c.title }), mapped(items, l.cells))
	}
	if whole {
		items, next = pageOf(items, p.r.FormValue(l.name+".from"))
		t.Pager, t.Next = p.Pager(l.name+".from", next), *cmp.Or(next, new(""))
	}
	if len(items) == 0 && l.optional && next == nil {
		return nil, nil
	}
	if len(items) > 0 && !t.InForm {
		t.Download = p.Here(paramDownload, l.name)
	}
	l.layOut(p, t, items, order)
	return t, nil
}

// read returns the whole list if that is needed or cheap, and else the page that the address asks for.
func (l list[T]) read(p *page, needWhole bool) (items []T, next *string, whole bool, err error) {
	var found q.Page[T]
	after := p.Param(l.name + ".after")
	switch {
	case l.fetch == nil:
		items, whole = slices.Clone(l.items), true
	case needWhole:
		items, err = readAll(l.fetch)
		whole = true
	case l.order != "" && after == "":
		found, err = l.fetch(q.Paging{Limit: maxRowsOrdered})
		items, whole = found.Items, found.Next == nil
	}
	if !whole && err == nil {
		found, err = l.fetch(q.Paging{After: after, Limit: rowsPerPage})
		return found.Items, found.Next, false, err
	}
	return slices.DeleteFunc(items, func(item T) bool { return l.keep != nil && !l.keep(item) }), nil, true, err
}

// readAll reads every page of a list. Past maxRows it refuses, and returns those that it has read.
func readAll[T any](fetch func(q.Paging) (q.Page[T], error)) (items []T, err error) {
	for after := new(""); after != nil; {
		found, err := fetch(q.Paging{After: *after, Limit: bulkPage})
		if items, after = append(items, found.Items...), found.Next; err != nil {
			return nil, err
		} else if len(items) > maxRows {
			return items, domain.Refuse(domain.CodeTooLarge,
				"this list has more than %s rows, too many to sort or download here; filter it, or download the workbook from the cap table", grouped(maxRows))
		}
	}
	return items, nil
}

// pageOf returns a page of a list that is all at hand, and where the next starts.
func pageOf[T any](items []T, from string) (page []T, next *string) {
	start, _ := strconv.Atoi(from)
	start = min(max(start, 0), len(items))
	if page = items[start:]; len(page) > rowsPerPage {
		return page[:rowsPerPage], new(strconv.Itoa(start + rowsPerPage))
	}
	return page, nil
}

// sort orders items by a column, which order names, after a minus if the largest come first.
func (l list[T]) sort(items []T, order string) {
	name, descending := strings.CutPrefix(order, "-")
	at := slices.IndexFunc(l.columns, func(c column[T]) bool { return slug(c.title) == name })
	if at < 0 {
		return
	}
	type keyed struct {
		item T
		key  cell
	}
	rows := mapped(items, func(item T) keyed { return keyed{item, l.columns[at].cell(item)} })
	slices.SortStableFunc(rows, func(a, b keyed) int {
		if descending {
			a, b = b, a
		}
		return a.key.compare(b.key)
	})
	for i, r := range rows {
		items[i] = r.item
	}
}

func (l list[T]) cells(item T) []cell {
	return mapped(l.columns, func(c column[T]) cell { return c.cell(item) })
}

func (l list[T]) layOut(p *page, t *table, items []T, order string) {
	cells := mapped(items, l.cells)
	t.Rows = mapped(items, func(item T) row { return row{Struck: l.struck != nil && l.struck(item)} })
	for i, c := range l.columns {
		if c.style&sparse != 0 && !slices.ContainsFunc(cells, func(r []cell) bool { return r[i].inLine() != "" }) {
			continue
		}
		stays := c.style&(wide|folded) == 0
		class := strings.TrimSpace(when(c.style&numeric != 0, "n") + when(!stays, " wide"))
		t.Headers, t.NarrowColumns = append(t.Headers, l.header(p, c, class, order)), t.NarrowColumns+when(stays, 1)
		for r := range t.Rows {
			row, value := &t.Rows[r], cells[r][i]
			row.Cells = append(row.Cells, placedCell{value, class + when(!value.day.IsZero(), " day")})
			if text := value.inLine(); c.style&folded != 0 && text != "" {
				row.Folded = append(row.Folded, when(c.style&labelled != 0, c.title+" ")+text)
			}
		}
		if l.totals != nil {
			t.Totals = append(t.Totals, placedCell{l.totals[i], class})
		}
	}
}

// header links to the sort that a click should give: the other way round, or at first the largest figures on top.
func (l list[T]) header(p *page, c column[T], class, order string) header {
	h, name := header{Title: c.title, Class: class}, slug(c.title)
	next := when(c.style&numeric != 0, "-") + name
	switch order {
	case name:
		h.Sorted, next = "ascending", "-"+name
	case "-" + name:
		h.Sorted, next = "descending", name
	}
	h.Sort = p.Here(l.name+".sort", next, l.name+".after", "", l.name+".from", "")
	return h
}
