package ocf

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
)

// members is a JSON object whose members are passed on, not understood.
type members map[string]jsontext.Value

// lenient reads numbers with or without quotes, and dates with or without a time.
var lenient = func() json.Options {
	numbers, _ := json.GetOption(domain.SafeNumbers(), json.WithUnmarshalers)
	return json.WithUnmarshalers(json.JoinUnmarshalers(numbers, json.UnmarshalFromFunc(decodeDate)))
}()

func decodeDate(dec *jsontext.Decoder, date *domain.Date) (err error) {
	var text string
	if err := json.UnmarshalDecode(dec, &text); err != nil || text == "" {
		return err
	}
	if len(text) > 10 && (text[10] == 'T' || text[10] == ' ') {
		text = text[:10] // the day as its writer saw it, whatever the zone
	}
	if *date, err = domain.ParseDate("", text); err != nil {
		_, err = domain.ParseDate(dec.StackPointer().LastToken(), text)
	}
	return err
}

// explain words a decoding error for someone who has the file and not our types.
func explain(err error) error {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		return refusal
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return invalid("the file is empty or cut short")
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return invalid("the file is not valid JSON in UTF-8: %v, at byte %d, in %.80q", syntax.Err, syntax.ByteOffset, syntax.JSONPointer)
	}
	if semantic, ok := errors.AsType[*json.SemanticError](err); ok {
		return invalid("%.80q has a value of the wrong kind", strings.TrimPrefix(string(semantic.JSONPointer), "/"))
	}
	return invalid("the file cannot be read: %v", err)
}

// add decodes one item. One that cannot be read is still added, with the reason,
// so that what depends on it is passed over instead of reported too.
func (r *reader) add(file string, value jsontext.Value, impliedType string) *item {
	t := &item{}
	err := json.Unmarshal(value, t, lenient)
	if err != nil {
		t = salvage(value)
	}
	t.file, t.Type = file, strings.Replace(cmp.Or(impliedType, t.Type), "TX_PLAN_SECURITY_", string(compensation), 1)
	if t.Result != "" {
		t.Results = append(t.Results, t.Result)
	}
	switch t.Type {
	case typeStakeholder, typeClass, typePlan, typeVestingTerms:
		t.object = &object{}
		err = cmp.Or(err, json.Unmarshal(value, t.object, lenient))
	default:
		if strings.HasPrefix(t.Type, "TX_") {
			t.place = placeBefore(r.transactions) + 1
			r.transactions++
		}
	}
	if err == nil {
		err = r.finish(t, value)
	}
	t.broken = err != nil
	if t.broken {
		t.unread = explain(err)
	}
	r.items = append(r.items, t)
	return t
}

func (r *reader) finish(t *item, value jsontext.Value) error {
	stale, err := t.takeHint(value)
	if err != nil {
		return err
	}
	if stale {
		r.Warnf(t.at(), "its figures or terms were changed after it was exported, so its %q comment is ignored", hintPrefix)
	}
	if t.details, err = detailsOf(t, value); err != nil || t.details == nil {
		return err
	}
	return checkKeptNumbers(t.details)
}

// checkKeptNumbers refuses a number such as 1e999999 in a member that is only passed on.
// PostgreSQL writes out every digit, and past its own limit fails the whole commit without saying where.
func checkKeptNumbers(details jsontext.Value) error {
	const maxDigits = 400 // more than any float has
	for dec := jsontext.NewDecoder(bytes.NewBuffer(details)); ; {
		token, err := dec.ReadToken()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		} else if token.Kind() != '0' {
			continue
		}
		digits, exponent, _ := strings.Cut(strings.ToLower(token.String()), "e")
		if power, err := strconv.Atoi(cmp.Or(exponent, "0")); err != nil || len(digits) > maxDigits || power > maxDigits || power < -maxDigits {
			return invalid("%.80q is a number of more than %d digits", strings.TrimPrefix(string(dec.StackPointer()), "/"), maxDigits)
		}
	}
}

// salvage returns the ids of an item that cannot be read as a whole.
func salvage(value jsontext.Value) *item {
	var all members
	_ = json.Unmarshal(value, &all) // the decoder has checked that it is an object
	t := &item{}
	for key, into := range map[string]*string{
		"object_type": &t.Type, "id": &t.ID, "security_id": &t.Security, "balance_security_id": &t.Balance,
		"stock_class_id": &t.Class, "stock_plan_id": &t.Plan, "stakeholder_id": &t.Holder, "custom_id": (*string)(&t.Certificate),
	} {
		_ = json.Unmarshal(all[key], into) // what is no text stays empty
	}
	_ = json.Unmarshal(all["resulting_security_ids"], &t.Results)
	return t
}

// recorded are the members of a transaction that its entries stand for.
var recorded = []string{
	"date", "stakeholder_id", "stock_class_id", "stock_plan_id", "quantity", "quantity_converted", "resulting_security_ids",
	"balance_security_id", "share_price", "cost_basis", "price", "exercise_price", "investment_amount", "amount", "vestings",
	"expiration_date", "reason_text", "split_ratio", "shares_reserved", "new_shares_authorized",
}

// nulOrBackslash finds the NULs in JSON text, which PostgreSQL cannot store. Matching escaped backslashes keeps it in step.
var nulOrBackslash = regexp.MustCompile(`\\(\\|u0000)`)

// detailsOf returns what is to be kept of an item, or nil if the register says it all.
func detailsOf(t *item, value jsontext.Value) (jsontext.Value, error) {
	var all members
	if err := json.Unmarshal(value, &all); err != nil {
		return nil, err
	}
	all["object_type"] = encode(t.Type)
	var comments []string
	if json.Unmarshal(all["comments"], &comments) == nil {
		comments = slices.DeleteFunc(comments, func(c string) bool { return strings.HasPrefix(c, hintPrefix) })
		all["comments"] = encode(comments)
		if len(comments) == 0 {
			delete(all, "comments")
		}
	}
	if t.hint.Terms != nil { // ours, which the hint says better
		for _, key := range classTermMembers {
			delete(all, key)
		}
	}
	if translators[t.Type] != nil && t.object == nil && !t.isStatus() && t.Condition == "" && t.CompensationType != cashSettled {
		for key, member := range all {
			if slices.Contains(recorded, key) || string(member) == "[]" {
				delete(all, key)
			}
		}
		if !t.isIssuance() {
			delete(all, "security_id")
			if len(all) <= 2 { // its id and its type
				return nil, nil
			}
		}
	}
	details := jsontext.Value(nulOrBackslash.ReplaceAllFunc(encode(all), func(escape []byte) []byte { return bytes.TrimSuffix(escape, []byte(`\u0000`)) }))
	return details, nil
}

// encode is for values that were decoded from JSON, or are ours, and so always encode.
func encode[T any](value T) jsontext.Value {
	data, err := json.Marshal(value, json.Deterministic(true))
	if err != nil {
		panic("ocf: " + err.Error())
	}
	return data
}
