package importer

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

// directory finds the holders, or the classes, that a row may mean.
type directory struct {
	key    func(name string) string
	ids    map[string]bool
	byName map[string][]string
	tried  map[string]int // for each id made from a name, the last number put after it
}

func newDirectory(key func(string) string) *directory {
	return &directory{key: key, ids: map[string]bool{}, byName: map[string][]string{}, tried: map[string]int{}}
}

func (d *directory) add(id, name string) {
	key := d.key(name)
	if named := d.byName[key]; !d.ids[id] || !slices.Contains(named, id) {
		d.ids[id], d.byName[key] = true, append(named, id)
	}
}

// find returns the ids that a name could mean. A row's own id is final: with
// one that is new, the row means someone new, whatever they are called.
func (d *directory) find(name sheet.Name) []string {
	switch named := d.byName[d.key(name.Text)]; {
	case name.ID != "" && d.ids[name.ID]:
		return []string{name.ID}
	case name.ID != "":
		return nil
	case len(named) != 1 && d.ids[name.Text]:
		return []string{name.Text}
	default:
		return named
	}
}

// newID returns the row's own id, or makes one such as zoe-example that is free.
func (d *directory) newID(name sheet.Name, fallback string) string {
	if name.ID != "" {
		return name.ID
	}
	base := slug(name.Text, fallback)
	id := base
	for d.ids[id] {
		d.tried[base]++
		id = base + "-" + strconv.Itoa(d.tried[base]+1)
	}
	return id
}

func slug(name, fallback string) string {
	const longest = 48 // letters, so well inside the limit on an id's bytes
	var letters []rune
	for _, r := range norm.NFKD.String(strings.ToLower(name)) {
		switch last := len(letters) - 1; {
		case unicode.IsMark(r) && last >= 0 && letters[last] <= unicode.MaxASCII, r == '.', r == '\'':
		case unicode.IsLetter(r), unicode.IsNumber(r), unicode.IsMark(r):
			letters = append(letters, r)
		case last >= 0 && letters[last] != '-':
			letters = append(letters, '-')
		}
	}
	if id := strings.Trim(norm.NFC.String(string(letters[:min(len(letters), longest)])), "-"); id != "" {
		return id
	}
	return fallback
}
