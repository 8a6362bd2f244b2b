package httpapi

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
)

// read fills a pointer to the route's input from the body, the path and the query string.
func (r *request) read(input any) error {
	if r.route.consumes == mediaJSON {
		body, err := r.body()
		if err != nil {
			return err
		}
		if len(bytes.TrimSpace(body)) > 0 {
			if err := decode(body, input); err != nil {
				return err
			}
		}
	}
	return r.bind(reflect.ValueOf(input).Elem())
}

// body reads the whole body, whatever Content-Type it claims.
func (r *request) body() ([]byte, error) {
	source, size := r.c.Request().Body, r.c.Request().ContentLength
	switch {
	case size > maxBodyBytes:
		return nil, domain.Refuse(domain.CodeTooLarge, "the body is %d bytes long; the limit is %d", size, maxBodyBytes)
	case size < 0:
		return r.bodyOfUnknownSize(source)
	case size > smallBytes:
		if err := r.reserveBody(size); err != nil {
			return nil, err
		}
	}
	body := make([]byte, size)
	_, err := io.ReadFull(source, body)
	return body, unreadable(err)
}

func (r *request) bodyOfUnknownSize(source io.Reader) ([]byte, error) {
	start, err := io.ReadAll(io.LimitReader(source, smallBytes+1))
	if err != nil || len(start) <= smallBytes {
		return start, unreadable(err)
	}
	if err := r.reserveBody(maxBodyBytes); err != nil {
		return nil, err
	}
	body, err := io.ReadAll(io.LimitReader(io.MultiReader(bytes.NewReader(start), source), maxBodyBytes+1))
	if len(body) > maxBodyBytes {
		return nil, domain.Refuse(domain.CodeTooLarge, "the body is longer than the limit of %d bytes", maxBodyBytes)
	}
	r.releaseBody(maxBodyBytes - int64(len(body)))
	return body, unreadable(err)
}

func unreadable(err error) error {
	if err == nil {
		return nil
	}
	return domain.Refuse(codeMalformed, "the body did not arrive whole: %v", err)
}

var strictJSON = func() json.Options {
	numbers, _ := json.GetOption(domain.SafeNumbers(), json.WithUnmarshalers)
	return json.JoinOptions(json.RejectUnknownMembers(true), json.WithUnmarshalers(json.JoinUnmarshalers(numbers,
		json.UnmarshalFromFunc(decodeInteger[int]),
		json.UnmarshalFromFunc(decodeInteger[int32]),
		json.UnmarshalFromFunc(decodeInteger[int64]),
		json.UnmarshalFromFunc(decodeTime),
	)))
}()

func decodeTime(decoder *jsontext.Decoder, t *time.Time) error {
	if decoder.PeekKind() != '"' {
		return errors.ErrUnsupported // null, or an error that names what was expected
	}
	token, err := decoder.ReadToken()
	if err != nil {
		return err
	}
	return parseTime(token.String(), t)
}

// parseTime reads a time that the client gave. Go's zero time stands for none, so that very instant,
// 0001-01-01T00:00:00Z, becomes the next that the database can tell from it.
func parseTime(text string, t *time.Time) error {
	err := t.UnmarshalText([]byte(text))
	if err == nil && t.Truncate(time.Microsecond).IsZero() {
		*t = time.Time{}.Add(time.Microsecond)
	}
	return err
}

// decodeInteger lets a whole number come as a string too, as every other number may.
func decodeInteger[T int | int32 | int64](dec *jsontext.Decoder, n *T) error {
	value, err := dec.ReadValue()
	if err != nil || value.Kind() == 'n' {
		return err
	}
	parsed, err := strconv.ParseInt(strings.Trim(string(value), `"`), 10, reflect.TypeFor[T]().Bits())
	*n = T(parsed)
	return err
}

// decode reads a JSON object from outside into a pointer to a struct.
func decode(text []byte, target any) error {
	if err := checkNesting(text); err != nil {
		return err
	}
	err := json.Unmarshal(text, target, strictJSON)
	if err == nil {
		return nil
	}
	// Decoding stops at the first fault, and bad syntax after it is the graver one.
	var whole jsontext.Value
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](json.Unmarshal(text, &whole)); ok {
		if errors.Is(syntax.Err, jsontext.ErrDuplicateName) {
			return domain.Refuse(codeMalformed, "the field %s appears twice", fieldName(syntax.JSONPointer))
		}
		return domain.Refuse(codeMalformed, "this is not JSON: %.200v, at byte %d", syntax.Err, syntax.ByteOffset)
	}
	if whole.Kind() != '{' {
		return domain.Refuse(codeMalformed, "expected a JSON object")
	}
	return explainValue(err, reflect.TypeOf(target))
}

// explainValue says what is wrong in terms of the JSON, and never of Go's types.
func explainValue(err error, target reflect.Type) error {
	fault, ok := errors.AsType[*json.SemanticError](err)
	if !ok {
		return domain.Refuse(domain.CodeInvalid, "a value cannot be read: %.200v", err)
	}
	field := fieldName(fault.JSONPointer)
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		if strings.HasPrefix(refusal.Detail, strings.Trim(field, `"`)) {
			return refusal
		}
		return domain.Refuse(refusal.Code, "%s: %s", field, refusal.Detail)
	}
	if !errors.Is(err, json.ErrUnknownName) {
		return domain.Refuse(domain.CodeInvalid, "%s must be %s", field, describe(fault.GoType))
	}
	if fault.JSONPointer.Parent() != "" && fault.GoType != nil {
		target = fault.GoType
	}
	return domain.Refuse(domain.CodeInvalid, "there is no field %s; the fields are: %s", field, namesOf(fieldsOf(target)))
}

// fieldName writes /to/0/amount as "to[0].amount".
func fieldName(pointer jsontext.Pointer) string {
	var name strings.Builder
	for token := range pointer.Tokens() {
		if _, err := strconv.Atoi(token); err == nil && name.Len() > 0 {
			name.WriteString("[" + token + "]")
		} else {
			name.WriteString("." + token)
		}
	}
	return fmt.Sprintf("%.100q", strings.TrimPrefix(name.String(), "."))
}

func describe(t reflect.Type) string {
	if t == nil {
		return "of another type"
	}
	if t = pointee(t); t == reflect.TypeFor[time.Time]() {
		return "a time such as 2030-01-31T12:00:00Z"
	}
	if known, ok := inputSchemas[t]; ok {
		return strings.ToLower(known.Description[:1]) + strings.TrimSuffix(known.Description[1:], ".")
	}
	switch t.Kind() {
	case reflect.Bool:
		return "true or false"
	case reflect.Int, reflect.Int32, reflect.Int64:
		return fmt.Sprintf("a whole number that fits %d bits", t.Bits())
	case reflect.Int8, reflect.Int16, reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64, reflect.Float32, reflect.Float64:
		return "a number that fits " + t.Kind().String()
	case reflect.Slice, reflect.Array:
		return "an array"
	case reflect.Struct, reflect.Map:
		return "an object"
	}
	return "a string"
}

func checkNesting(text []byte) error {
	if bytes.Count(text, []byte("{"))+bytes.Count(text, []byte("[")) <= maxNesting {
		return nil
	}
	depth, inString := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case inString:
		case c == '}', c == ']':
			depth--
		case c == '{', c == '[':
			if depth++; depth > maxNesting {
				return domain.Refuse(domain.CodeTooLarge, "the JSON is nested deeper than the limit of %d levels", maxNesting)
			}
		}
	}
	return nil
}
