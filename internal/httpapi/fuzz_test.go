package httpapi

import (
	"errors"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

// wantRefusal checks that bad input is blamed on the caller, briefly, in JSON's terms.
func wantRefusal(t *testing.T, input string, err error) {
	t.Helper()
	if err == nil {
		return
	}
	refusal, ok := errors.AsType[*domain.Error](err)
	if status := problemOf(err).Status; !ok || status != 400 && status != 413 && status != 422 {
		t.Fatalf("%q: got %d: %v", input, status, err)
	}
	if len(refusal.Detail) > 2000 || strings.Contains(refusal.Detail, "into Go ") && !strings.Contains(input, "into Go ") {
		t.Fatalf("%q: the detail is %s", input, refusal.Detail)
	}
}

func FuzzBody(f *testing.F) {
	for _, seed := range []string{
		`{"from":"a","to":[{"wallet":"b","amount":"1.5"}],"cursor":"7"}`, `{"amount":1e1000000000}`, `{"effective_date":"2020-02-30"}`,
		`{"commands":[{"command":"transfer"},[]]}`, `{"events":[{"type":"T","data":[[1]]}],"condition":{"failIfEventsMatch":{}}}`,
		`{"vesting":{"dates":[{}]},"ratio_to":"1/0"}`, `null`, `{"a":1,"a":2}`, `"\ud800"`, `{"effective_date":7}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, body string) {
		for _, rt := range allRoutes {
			if rt.consumes == mediaJSON {
				wantRefusal(t, body, decode([]byte(body), reflect.New(rt.input).Interface()))
			}
		}
	})
}

func FuzzQueryString(f *testing.F) {
	for _, seed := range []string{
		"limit=10&after=5&tag=a=b&tag=c&backwards", "as_of=2020-01-31&cursor=3", "at=2020-01-31T00:00:00+04:00", "hash=00", "%zz;", "limit=1&limit=2",
		"query=" + url.QueryEscape(`{"items":[{"types":["A"],"tags":[]}]}`) + "&options=" + url.QueryEscape(`{"from":0}`),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		for _, rt := range allRoutes {
			wantRefusal(t, raw, (&request{route: &rt}).bindQuery(reflect.New(rt.input).Elem(), raw))
		}
	})
}

// A cursor means the same in a body and in a URL, and is never rounded or wrapped.
func FuzzCursor(f *testing.F) {
	for _, seed := range []string{"0", "42", "-1", "+7", "1.0", "1e3", "9223372036854775807", "9223372036854775808", "0x10", " 1", `"1"`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if text == "" || !utf8.ValidString(text) {
			return
		}
		want, wantErr := strconv.ParseInt(text, 10, 64)
		quoted, _ := json.Marshal(text)
		var inBody, inURL commands.Transfer
		for cursor, err := range map[**int64]error{
			&inBody.Cursor: decode([]byte(`{"cursor":`+string(quoted)+`}`), &inBody),
			&inURL.Cursor:  setParam(reflect.ValueOf(&inURL.Cursor).Elem(), "cursor", text),
		} {
			if wantRefusal(t, text, err); (err == nil) != (wantErr == nil) || err == nil && **cursor != want {
				t.Fatalf("%q: got %v; want %d, %v", text, err, want, wantErr)
			}
		}
	})
}
