package commands

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/identity"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

func spelling(t *testing.T, cmd any) string {
	t.Helper()
	text, err := identity.Fingerprint(cmd)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

type everyKind struct {
	Text   string            `json:"text"`
	Flag   bool              `json:"flag"`
	Count  int               `json:"count"`
	Number decimal.Decimal   `json:"number"`
	Rate   *decimal.Decimal  `json:"rate"`
	Price  domain.Ratio      `json:"price"`
	Day    domain.Date       `json:"day"`
	At     time.Time         `json:"at"`
	List   []Payout          `json:"list"`
	Table  map[string]string `json:"table"`
}

// Stored entries hold hashes of these spellings. If this test has to change,
// every retry across that release is refused as id_reused.
func TestTheSpellingOfInputsNeverChanges(t *testing.T) {
	ten := decimal.RequireFromString("10.00")
	for want, cmd := range map[string]any{
		"{6:amount2:104:from1:a2:to1:b}": Transfer{TransferID: "t", From: "a", To: "b", Amount: ten, Cursor: new(int64(7))},
		"{2:at20:2025-01-01T08:00:00Z5:count2:-33:day10:2025-01-024:flag4:true4:list[{6:amount2:106:wallet1:w}]" +
			"6:number4:15005:price3:1/34:rate1:05:table{1:a1:21:b1:1}4:text1:0}": everyKind{
			Text: "0", Flag: true, Count: -3, Number: decimal.New(15, 2), Rate: new(decimal.New(0, -2)), Price: domain.NewRatio(1, 3),
			Day: domain.NewDate(2025, 1, 2), At: time.Date(2025, 1, 1, 12, 0, 0, 0, time.FixedZone("", 4*60*60)),
			List: []Payout{{"w", ten}}, Table: map[string]string{"b": "1", "a": "2"},
		},
		"{}": everyKind{Number: decimal.New(0, -2), List: []Payout{}, Table: map[string]string{}},
	} {
		if got := spelling(t, cmd); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

// sealed is an input that only its JSON shows.
type sealed struct{ text string }

func (s sealed) MarshalText() ([]byte, error) { return []byte(s.text), nil }

func TestANewOptionalFieldKeepsOldFingerprints(t *testing.T) {
	type later struct {
		Transfer
		Fee    decimal.Decimal    `json:"fee"`
		Rate   domain.Ratio       `json:"rate"`
		On     domain.Date        `json:"on"`
		Flag   bool               `json:"flag"`
		List   []string           `json:"list"`
		Table  map[string]string  `json:"table"`
		Labels *map[string]string `json:"labels"`
		Terms  everyKind          `json:"terms"`
		Limit  sealed             `json:"limit"`
	}
	old := Transfer{TransferID: "t", From: "a", To: "b", Amount: decimal.New(1, 0)}
	for _, absent := range []later{
		{},
		{Fee: decimal.New(0, -2), Rate: domain.NewRatio(0, 3), List: []string{}, Table: map[string]string{}},
		{Labels: new(map[string]string), Terms: everyKind{List: []Payout{}}},
		{Labels: &map[string]string{}},
	} {
		if absent.Transfer = old; spelling(t, absent) != spelling(t, old) {
			t.Errorf("an empty field changed the fingerprint to %s", spelling(t, absent))
		}
	}
	seen := map[string]bool{spelling(t, old): true}
	for _, set := range []later{
		{Fee: decimal.New(1, 0)}, {Flag: true}, {List: []string{""}}, {Table: map[string]string{"a": ""}},
		{Labels: &map[string]string{"a": ""}}, {Terms: everyKind{Count: 1}}, {Limit: sealed{"1"}}, {Limit: sealed{"2"}},
	} {
		if set.Transfer = old; seen[spelling(t, set)] {
			t.Errorf("%+v has the fingerprint of another command", set)
		}
		seen[spelling(t, set)] = true
	}
}

// dated stands for a command whose id can be derived, and whose date defaults to today.
type dated struct {
	ID            string      `json:"id,omitzero" command:"id,derived"`
	Units         int         `json:"units"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
}

func (dated) name() string                                  { return "dated" }
func (dated) validate() error                               { return nil }
func (dated) EventType() string                             { return "Dated" }
func (dated) EventTags() []string                           { return []string{"dated"} }
func (c dated) decide(u *eventstore.Unit) (struct{}, error) { return struct{}{}, u.Emit(c) }

func (c dated) subject() derivedSubject {
	return derivedSubject{eventType: c.EventType(), tag: "dated", date: c.EffectiveDate, description: c.Description}
}

func TestIDsAndTodaysDate(t *testing.T) {
	run := func(c dated, opts ...Option) func(*eventstore.Unit) error {
		return func(u *eventstore.Unit) error {
			_, err := Decide(u, c, opts...)
			return err
		}
	}
	day := domain.NewDate(2025, 6, 1)
	today := eventtest.Given(t).At(day.Time()).After(run(dated{Units: 1})).After(run(dated{ID: "own", Units: 2}))
	tomorrow := today.At(day.AddDays(1).Time())

	today.When(run(dated{Units: 1})).Then()
	today.When(run(dated{Units: 1, EffectiveDate: day})).Then()
	today.When(run(dated{Units: 3})).Then(dated{Units: 3})
	today.When(run(dated{Units: 1}, IdempotencyKey("k"))).Then(dated{ID: "k", Units: 1})
	today.When(run(dated{Units: 1, Description: "Again"})).Then()
	tomorrow.When(run(dated{Units: 1})).Then(dated{Units: 1})
	tomorrow.When(run(dated{Units: 1, EffectiveDate: day})).Then()
	tomorrow.When(run(dated{ID: "own", Units: 2})).Then()
}
