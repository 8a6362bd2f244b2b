package httpapi

import (
	"reflect"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// A cursor is a plain position, and passes if a failover lost its event and another took its place.
// A client that sends the cursor's hash too gets a conflict instead.
const (
	headerCursorHash = "Cursor-Hash"
	paramCursorHash  = "cursor_hash"
)

// seenAt joins a position and a hash that a client sent under the given names. It returns nil if there is no hash.
func seenAt(positionName string, position *int64, hashName, hash string) (*eventstore.Head, error) {
	if hash == "" {
		return nil, nil
	}
	if position == nil {
		return nil, domain.Refuse(domain.CodeInvalid, "%s needs the %s that it is the hash of", hashName, positionName)
	}
	seen := &eventstore.Head{Position: *position}
	if seen.Hash.UnmarshalText([]byte(hash)) != nil {
		return nil, domain.Refuse(domain.CodeInvalid, "%s must be 64 hexadecimal digits, not %.80q", hashName, hash)
	}
	return seen, nil
}

// readCursorHash pairs the request's cursor_hash, if it has one, with its command's cursor.
func (r *request) readCursorHash(command any) (err error) {
	if r.cursorHash == "" {
		return nil
	}
	var cursor *int64
	fields := r.route.params.query
	if i := slices.IndexFunc(fields, func(f field) bool { return f.name == "cursor" }); i >= 0 {
		cursor, _ = reflect.ValueOf(command).Elem().FieldByIndex(fields[i].index).Interface().(*int64)
	}
	r.seen, err = seenAt("cursor", cursor, paramCursorHash, r.cursorHash)
	return err
}

// readBatchCursorHash pairs it with the highest cursor in a batch, as a hash covers all before it.
func (r *request) readBatchCursorHash(steps stepTexts) (err error) {
	if r.cursorHash == "" {
		return nil
	}
	var highest *int64
	for _, text := range steps {
		var step struct {
			Cursor *int64 `json:"cursor"`
		}
		if json.Unmarshal(text, &step, strictJSON, json.RejectUnknownMembers(false)) == nil && step.Cursor != nil && (highest == nil || *step.Cursor > *highest) {
			highest = step.Cursor
		}
	}
	r.seen, err = seenAt("cursor", highest, paramCursorHash, r.cursorHash)
	return err
}

// tellCursorHash gives a read the hash of its cursor, unless it asked for the ledger at an earlier one.
func (r *request) tellCursorHash(v *eventstore.View) {
	if r.c.Request().URL.RawQuery == "" || r.c.QueryParam("cursor") == "" {
		r.c.Response().Header()[headerCursorHash] = []string{v.Head.Hash.String()}
	}
}
