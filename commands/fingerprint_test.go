package commands

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

func spelling(t *testing.T, cmd any) string {
	t.Helper()
	text, err := fingerprint(cmd, domain.Date{})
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

func TestANewOptionalFieldKeepsOldFingerprints(t *testing.T) {
	type laterTransfer struct {
		Fee decimal.Decimal `json:"fee,omitzero"`
		Transfer
	}
	old := Transfer{TransferID: "t", From: "a", To: "b", Amount: decimal.New(1, 0)}
	if spelling(t, old) != spelling(t, laterTransfer{Transfer: old}) {
		t.Error("an absent field changed the fingerprint")
	}
	if spelling(t, old) == spelling(t, laterTransfer{decimal.New(1, 0), old}) {
		t.Error("a field that is set left the fingerprint alone")
	}
}

// dated stands for a command whose id can be derived, and whose date defaults to today.
type dated struct {
	ID            string      `json:"id,omitzero" command:"id,derived"`
	Units         int         `json:"units"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
}

func (dated) name() string                                  { return "dated" }
func (dated) validate() error                               { return nil }
func (dated) EventType() string                             { return "Dated" }
func (dated) EventTags() []string                           { return nil }
func (c dated) decide(u *eventstore.Unit) (struct{}, error) { return struct{}{}, u.Emit(c) }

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
	today.When(run(dated{Units: 1}, IdempotencyKey("k"))).Then(dated{Units: 1})
	tomorrow.When(run(dated{Units: 1})).Then(dated{Units: 1})
	tomorrow.When(run(dated{Units: 1, EffectiveDate: day})).Then()
	tomorrow.When(run(dated{ID: "own", Units: 2})).Then()
}
