package httpapi

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/commandtype"
	"github.com/tallystick/tallystick/internal/keys"
)

const ownSection = "Application"

var (
	ownPattern   = regexp.MustCompile(`^(GET|POST|PUT|PATCH|DELETE) (/([\w-][\w.-]*|\{\w+\}))+$`)
	ownQueryName = regexp.MustCompile(`^[a-z][a-z0-9_.]{0,99}$`)
	ownCode      = regexp.MustCompile(`^[a-z][a-z0-9_.]{0,63}$`)
)

// OwnRoute is a line that an application adds to the table. [CheckRoutes] reports any mistake in it.
type OwnRoute struct {
	route   route
	mistake error
}

// OwnCommand is [command] for a type that package commands does not have.
func OwnCommand[C commands.Definition[R], R any](pattern, summary string) OwnRoute {
	if t := reflect.TypeFor[C](); t.Kind() != reflect.Struct {
		return OwnRoute{mistake: fmt.Errorf("%s: the command %s must be a struct, with value receivers", pattern, t)}
	}
	rt := commandRoute(pattern, summary, func(c C) commands.Command[R] { return commands.Own(c) })
	_, err := commandtype.Check(rt.name, rt.input)
	if rt.method == http.MethodGet {
		err = errors.New("a command cannot be a GET")
	}
	return newOwnRoute(rt, errors.Join(err, checkResult(rt.output)))
}

// OwnQuery is [query] for an application's reader.
func OwnQuery[In, Out any](pattern, name, summary string, read func(context.Context, *eventstore.View, In) (Out, error)) OwnRoute {
	rt := query(pattern, name, summary, func(ctx context.Context, v *eventstore.View, in In) (Out, error) {
		out, err := read(ctx, v, in)
		if errors.Is(err, pgx.ErrNoRows) {
			err = domain.Refuse(domain.CodeNotFound, "%s found nothing", name)
		}
		return out, err
	})
	var err error
	switch {
	case rt.method != http.MethodGet:
		err = errors.New("a query must be a GET")
	case !ownQueryName.MatchString(name):
		err = fmt.Errorf("the name %q must be up to 100 lower-case letters, digits, dots and _", name)
	case rt.input.Kind() != reflect.Struct:
		err = fmt.Errorf("the input %s must be a struct", rt.input)
	}
	return newOwnRoute(rt, err)
}

func newOwnRoute(rt route, mistake error) OwnRoute {
	pattern := rt.method + " " + rt.path
	switch {
	case mistake != nil:
	case !ownPattern.MatchString(pattern):
		mistake = errors.New(`a pattern is a method and a path, as in "POST /courses/{course}/subscriptions"`)
	case strings.HasPrefix(rt.path+"/", "/ledgers/"), strings.HasPrefix(rt.path, "/api/"), strings.Contains(rt.path, "{ledger}"):
		mistake = errors.New("leave out " + ledgerPrefix + ", which every path is put under")
	default:
		mistake = complete(&rt)
	}
	if mistake != nil {
		mistake = fmt.Errorf("%s: %w", pattern, mistake)
	}
	return OwnRoute{rt, mistake}
}

// complete works out a route's parameters and schemas. What would be a panic for a line of ours is an error here.
func complete(rt *route) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	*rt = section(ownSection, *rt)[0]
	inputSchema(rt.input)
	outputSchema(rt.output)
	return nil
}

// checkResult refuses a result that cannot share one object with a receipt.
func checkResult(result reflect.Type) error {
	switch reflect.New(result).Interface().(type) {
	case json.Marshaler, json.MarshalerTo, encoding.TextMarshaler:
		return fmt.Errorf("the result %s has a JSON form of its own: make it a field of a struct", result)
	}
	if result.Kind() != reflect.Struct {
		return fmt.Errorf("the result %s must be a struct", result)
	}
	for _, f := range fieldsOf(result) {
		if slices.ContainsFunc(fieldsOf(reflect.TypeFor[stepReceipt]()), func(taken field) bool { return taken.name == f.name }) {
			return fmt.Errorf("the result %s has the field %s, which replies have already", result, f.name)
		}
	}
	return nil
}

// Needs sets the role that the route needs.
func (o OwnRoute) Needs(role keys.Role) OwnRoute {
	if o.route.role = role; o.mistake == nil && !slices.Contains([]keys.Role{keys.Read, keys.Write, keys.Admin}, role) {
		o.mistake = fmt.Errorf("%s: the role is read, write or admin, not %q", o.route.name, role)
	}
	return o
}

// Refuses declares a code of the application's, and its status.
func (o OwnRoute) Refuses(code domain.Code, status int) OwnRoute {
	declared := map[domain.Code]int{}
	maps.Copy(declared, o.route.refusals)
	declared[code], o.route.refusals = status, declared
	return o
}

// CheckRoutes returns the mistakes in an application's routes, and their clashes with ours and each other.
func CheckRoutes(own []OwnRoute) error {
	var mistakes []error
	taken, declared := map[string]string{}, map[domain.Code]int{}
	for _, code := range codes {
		declared[code] = statusOf(code)
	}
	take := func(what string, rt route) {
		if other, clash := taken[what]; clash {
			mistakes = append(mistakes, fmt.Errorf("%s %s: %s is taken by %s", rt.method, rt.path, what, other))
		}
		taken[what] = rt.method + " " + rt.path
	}
	for _, o := range own {
		if o.mistake == nil && o.route.handle == nil {
			o.mistake = errors.New("a route was made by neither Command nor Query")
		}
		mistakes = append(mistakes, o.mistake)
	}
	if err := errors.Join(mistakes...); err != nil {
		return err
	}
	for _, rt := range tableWith(own) {
		take("the name "+rt.name, rt)
		for _, path := range rt.paths() {
			take("the path "+rt.method+" "+shapeOfPath(path), rt)
		}
		for code, status := range rt.refusals {
			mistakes = append(mistakes, checkRefusal(rt.name, code, status, declared[code]))
			declared[code] = status
		}
	}
	return errors.Join(mistakes...)
}

func checkRefusal(route string, code domain.Code, status, known int) error {
	switch {
	case !ownCode.MatchString(string(code)):
		return fmt.Errorf("%s: the code %q must be up to 64 lower-case letters, digits, dots and _", route, string(code))
	case known != 0 && known != status:
		return fmt.Errorf("%s: the code %s has the status %d already", route, string(code), known)
	case status/100 != 4 || http.StatusText(status) == "":
		return fmt.Errorf("%s: the status of %s must be one of the 400s, not %d", route, string(code), status)
	}
	return nil
}

// tableWith returns our routes and then an application's.
func tableWith(own []OwnRoute) []route {
	table := routes()
	for _, o := range own {
		table = append(table, o.route)
	}
	return table
}
