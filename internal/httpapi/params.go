package httpapi

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
)

// field is a member of a struct, by its JSON name.
type field struct {
	name  string
	index []int
}

// fieldsOf lists a struct's JSON members, with those of embedded structs.
func fieldsOf(t reflect.Type) (fields []field) {
	if t = pointee(t); t.Kind() != reflect.Struct {
		return nil
	}
	for f := range t.Fields() {
		name, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		switch {
		case name == "" && (f.Anonymous || options == "embed"):
			for _, inner := range fieldsOf(f.Type) {
				fields = append(fields, field{inner.name, slices.Concat(f.Index, inner.index)})
			}
		case f.IsExported() && name != "-":
			fields = append(fields, field{cmp.Or(name, f.Name), f.Index})
		}
	}
	return fields
}

func pointee(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

func namesOf(fields []field) string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.name
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}

// params are the fields of a route's input that the URL may fill.
type params struct{ path, query []field }

// paramsOf gives the path the fields that it names. The query string may fill
// the others on a route that needs no JSON body, and the cursor on any.
func paramsOf(rt *route) (p params) {
	for _, f := range fieldsOf(rt.input) {
		switch {
		case strings.Contains(rt.path, "{"+f.name+"}"):
			p.path = append(p.path, f)
		case rt.consumes != mediaJSON, rt.method == http.MethodDelete, f.name == "cursor", f.name == "dry_run":
			p.query = append(p.query, f)
		}
	}
	if len(p.path) != strings.Count(rt.path, "{") {
		panic(fmt.Sprintf("%s has no field for a parameter of %s", rt.input, rt.path))
	}
	return p
}

func (r *request) bind(input reflect.Value) error {
	for _, f := range r.route.params.path {
		text, err := r.pathValue(f.name)
		if err != nil {
			return err
		}
		if text == "" {
			return domain.Refuse(domain.CodeNotFound, "the path has no %s", f.name)
		}
		target := input.FieldByIndex(f.index)
		if err := bindPath(target, f.name, text); err != nil {
			return err
		}
	}
	if raw := r.c.Request().URL.RawQuery; raw != "" && r.route.scope != public {
		return r.bindQuery(input, raw)
	}
	return nil
}

// bindPath sets a field from the path. The body may give it too, if it gives the same.
func bindPath(target reflect.Value, name, text string) error {
	if target.IsZero() {
		return setParam(target, name, text)
	}
	fromPath := reflect.New(target.Type()).Elem()
	if err := setParam(fromPath, name, text); err != nil {
		return err
	}
	if given := fmt.Sprint(reflect.Indirect(target)); given != fmt.Sprint(reflect.Indirect(fromPath)) {
		return domain.Refuse(domain.CodeInvalid, "%s is %.80q in the path and %.80q in the body", name, text, given)
	}
	return nil
}

// bindQuery refuses what it does not know: a misspelt as_of or dry_run that
// was ignored would give a wrong answer that looks right.
func (r *request) bindQuery(input reflect.Value, raw string) error {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return domain.Refuse(codeMalformed, "the query string: %.200v", err)
	}
	known := r.route.params.query
	for _, name := range slices.Sorted(maps.Keys(values)) {
		var target reflect.Value
		if i := slices.IndexFunc(known, func(f field) bool { return f.answersTo(name) }); i >= 0 {
			target = input.FieldByIndex(known[i].index)
		} else if name == "dry_run" && r.route.step != nil {
			target = reflect.ValueOf(&r.dryRun).Elem()
		} else if name == paramCursorHash && r.route.repeatable() {
			target = reflect.ValueOf(&r.cursorHash).Elem()
		} else {
			return domain.Refuse(domain.CodeInvalid, "there is no parameter %.80q; the parameters are: %s", name, namesOf(known))
		}
		if metadata, ok := target.Addr().Interface().(**domain.Metadata); ok {
			if err := bindMetadata(metadata, name, values[name]); err != nil {
				return err
			}
			continue
		}
		if target.Kind() != reflect.Slice && (len(values[name]) > 1 || !target.IsZero()) {
			return domain.Refuse(domain.CodeInvalid, "%s is given twice", name)
		}
		for _, text := range values[name] {
			if err := setParam(target, name, text); err != nil {
				return err
			}
		}
	}
	return nil
}

// metadataField is given in a query string key by key, as metadata.order=42.
const metadataField = "metadata"

func (f field) answersTo(param string) bool {
	return param == f.name || f.name == metadataField && strings.HasPrefix(param, metadataField+".")
}

func bindMetadata(target **domain.Metadata, name string, values []string) error {
	key, hasKey := strings.CutPrefix(name, metadataField+".")
	switch {
	case !hasKey:
		return domain.Refuse(domain.CodeInvalid, "metadata is given key by key, as metadata.order=42")
	case len(values) > 1:
		return domain.Refuse(domain.CodeInvalid, "%.120q is given twice", name)
	case *target == nil:
		*target = &domain.Metadata{}
	}
	(**target)[key] = values[0]
	return nil
}

// setParam parses one value of the URL. An empty one is no value, except that a bare flag is true.
func setParam(target reflect.Value, name, text string) error {
	switch {
	case text == "" && pointee(target.Type()).Kind() == reflect.Bool:
		text = "true"
	case text == "":
		return nil
	}
	err := parseInto(target, name, text)
	if refusal, ok := errors.AsType[*domain.Error](err); ok && strings.HasPrefix(refusal.Detail, " ") { // its decoder knew no name
		return domain.Refuse(refusal.Code, "%s%s", name, refusal.Detail)
	} else if ok || err == nil {
		return err
	}
	return domain.Refuse(domain.CodeInvalid, "%s must be %s, not %.80q", name, describe(target.Type()), text)
}

func parseInto(target reflect.Value, name, text string) error {
	if target.Kind() == reflect.String {
		target.SetString(text)
		return domain.CheckText(name, text)
	}
	switch p := target.Addr().Interface().(type) {
	case *domain.Date:
		date, err := domain.ParseDate(name, text)
		*p = date
		return err
	case *time.Time: // a + that was not escaped arrives as a space
		return parseTime(strings.ReplaceAll(text, " ", "+"), p)
	case json.Unmarshaler, encoding.TextUnmarshaler:
		quoted, _ := json.Marshal(text)
		return json.Unmarshal(quoted, p, strictJSON)
	}
	return parseByKind(target, name, text)
}

func parseByKind(target reflect.Value, name, text string) error {
	switch target.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return parseInto(target.Elem(), name, text)
	case reflect.Slice:
		target.Set(reflect.Append(target, reflect.Zero(target.Type().Elem())))
		return parseInto(target.Index(target.Len()-1), name, text)
	case reflect.Bool:
		on, err := strconv.ParseBool(text)
		target.SetBool(on)
		return err
	case reflect.Struct:
		return decode([]byte(text), target.Addr().Interface())
	}
	if !target.CanInt() {
		return json.Unmarshal([]byte(text), target.Addr().Interface(), strictJSON)
	}
	n, err := strconv.ParseInt(text, 10, target.Type().Bits())
	target.SetInt(n)
	return err
}
