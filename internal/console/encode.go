package console

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
)

// encode turns what was typed into the command's JSON.
func (f field) encode() (jsontext.Value, error) {
	if err := domain.CheckText(f.Label, f.Value); err != nil && f.Kind != metadataField {
		return nil, err
	}
	switch f.Kind {
	case limitField:
		if strings.EqualFold(f.Value, string(domain.Unlimited)) {
			return json.Marshal(domain.Unlimited)
		}
		return f.encodeNumber()
	case numberField, moneyField, percentField, countField:
		return f.encodeNumber()
	case dateField, deadlineField:
		d, err := domain.ParseDate(f.Label, f.Value)
		if err != nil {
			return nil, err
		} else if f.Kind == deadlineField {
			return json.Marshal(d.AddDays(1).Time())
		}
	case checkField, yesNoField:
		return json.Marshal(f.Value != "no")
	case rolesField:
		return json.Marshal(strings.Split(f.Value, ","))
	case metadataField:
		return f.encodeMetadata()
	case codeField:
		return json.Marshal(strings.ToUpper(f.Value))
	case hiddenField, lotsField: // resolve has made the lots JSON
		if !jsontext.Value(f.Value).IsValid() {
			return nil, errFormDamaged
		}
		return jsontext.Value(f.Value), nil
	}
	return json.Marshal(f.Value)
}

// encodeMetadata sends the lines that are new, and an empty value for each key whose line was removed.
func (f field) encodeMetadata() (jsontext.Value, error) {
	pairs, was, lines := map[string]string{}, linesOf(f.Was), linesOf(f.Value)
	for _, line := range slices.Concat(was, lines) {
		key, value, whole := strings.Cut(line, "=")
		switch kept := slices.Contains(lines, line); {
		case kept && slices.Contains(was, line):
		case kept && !whole:
			return nil, domain.Refuse(domain.CodeInvalid, "write each label as name=value, such as invoice=42")
		case whole:
			pairs[strings.TrimSpace(key)] = when(kept, strings.TrimSpace(value))
		}
	}
	return json.Marshal(pairs, json.Deterministic(true))
}

// decode is the reverse of encode: it spells a present value as one would type it.
func (f field) decode(value jsontext.Value) string {
	var text string
	switch {
	case value == nil || value.Kind() == 'n':
		return ""
	case f.Kind == hiddenField || f.Kind == countField:
		return string(value)
	case f.Kind == checkField || f.Kind == yesNoField:
		if value.Kind() == 't' {
			return "yes"
		}
		return when(f.Kind == yesNoField, "no")
	case f.Kind == rolesField:
		var roles []string
		_ = json.Unmarshal(value, &roles) // here and below, the value is a projection's own
		return strings.Join(slices.DeleteFunc(roles, func(role string) bool { return role == string(domain.RoleInvestor) }), ",")
	case f.Kind == metadataField:
		var pairs map[string]string
		_ = json.Unmarshal(value, &pairs)
		return strings.Join(mapped(slices.Sorted(maps.Keys(pairs)), func(key string) string { return key + "=" + pairs[key] }), "\n")
	}
	_ = json.Unmarshal(value, &text)
	switch f.Kind {
	case percentField:
		return ratio(text).Mul(domain.NewRatio(100, 1)).String()
	case numberField, moneyField, limitField:
		if !strings.Contains(text, "/") {
			return strings.Replace(grouped(text), "−", "-", 1)
		}
	}
	return text
}

// memberOf returns the member of an object that a field's name leads to, or nil.
func memberOf(object jsontext.Value, name string) jsontext.Value {
	for part := range strings.SplitSeq(name, ".") {
		var members map[string]jsontext.Value
		if json.Unmarshal(object, &members) != nil {
			return nil
		}
		object = members[part]
	}
	return object
}

// member is a value, and the name of the field that it came from.
type member struct {
	name  string
	value jsontext.Value
}

// assemble makes one JSON value of members. A name's parts lead into objects, or if they are numbers into lists.
func assemble(members []member) jsontext.Value {
	if len(members) == 1 && members[0].name == "" {
		return members[0].value
	}
	var keys, parts []string
	under := map[string][]member{}
	for _, m := range members {
		key, rest, _ := strings.Cut(m.name, ".")
		if under[key] == nil {
			keys = append(keys, key)
		}
		under[key] = append(under[key], member{rest, m.value})
	}
	shape := "{%s}"
	for _, key := range keys {
		if _, err := strconv.Atoi(key); err == nil {
			shape, parts = "[%s]", append(parts, string(assemble(under[key])))
		} else {
			parts = append(parts, fmt.Sprintf("%q:%s", key, assemble(under[key])))
		}
	}
	return fmt.Appendf(nil, shape, strings.Join(parts, ","))
}
