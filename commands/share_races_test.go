package commands_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const shareRaceRounds = 8

// raceShareLines runs the lines at once, on two servers in turn.
func raceShareLines(t *testing.T, servers [2]*eventstore.Ledger, lines ...string) []error {
	return atOnce(len(lines), func(i int) error {
		_, err := runShareLine(t, servers[i%2], lines[i])
		return err
	})
}

func registerOnTwoServers(t *testing.T) [2]*eventstore.Ledger {
	t.Parallel()
	servers := twoServers(t)
	runShareScript(t, servers[0], someRegister)
	return servers
}

func wantNoErrors(t *testing.T, errs []error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestConcurrentSplitsEachApplyOnce(t *testing.T) {
	servers := registerOnTwoServers(t)
	runShareScript(t, servers[0], "issue units=1; grant units=10 exercise_price=210")
	wantNoErrors(t, raceShareLines(t, servers,
		"split ratio_to=2", "split ratio_to=2", "split ratio_to=3", "split ratio_to=3",
		"split ratio_to=5", "split ratio_to=5", "split ratio_to=7", "split ratio_to=7"))
	wantLedgerFacts(t, servers[1], "c.ann=210 o.ratio=210 o.strike=1 c.reserved=2100 count.ClassSplit=4")
}

func TestConcurrentExercisesOfOneInstrument(t *testing.T) {
	servers := registerOnTwoServers(t)
	for round := range shareRaceRounds {
		runShareScript(t, servers[0], fmt.Sprintf("grant id=o%d units=100", round))
		var lines []string
		for i := range 8 {
			lines = append(lines, fmt.Sprintf("exercise exercise_id=%d-%d instrument=o%[1]d units=80", round, i))
		}
		onlyWinner(t, raceShareLines(t, servers, lines...), domain.CodeNotExercisable)
	}
	wantLedgerFacts(t, servers[1], fmt.Sprintf("c.ann=%d c.reserved=%d", 80*shareRaceRounds, 20*shareRaceRounds))
}

func TestExerciseAndTransferDuringASplit(t *testing.T) {
	servers := registerOnTwoServers(t)
	for round := range shareRaceRounds {
		in := strings.NewReplacer("K", fmt.Sprint("k", round)).Replace
		runShareScript(t, servers[0], in("class id=K authorized=9000; issue class=K holder=bob units=10; grant id=oK class=K units=1000 exercise_price=1"))
		lines := shareLines(in("exercise instrument=oK units=1000; split class=K ratio_to=2; transfer class=K from=bob to=cy units=1"))
		wantNoErrors(t, raceShareLines(t, servers, slices.Concat(lines[round%3:], lines[:round%3])...))
		wantLedgerFacts(t, servers[round%2], in("K.ann=2000 K.ann.cost=1000.00 K.issued=2020 K.reserved=0"))
	}
}

func TestConcurrentIssuancesStayWithinAuthorized(t *testing.T) {
	servers := registerOnTwoServers(t)
	runShareScript(t, servers[0], "authorize authorized=100")
	errs := raceShareLines(t, servers, "issue units=80", "issue holder=bob units=80", "grant holder=cy units=80", "issue holder=cy units=80")
	onlyWinner(t, errs, domain.CodeExceedsAuthorized)
}

func TestTwoVoidsAtOnce(t *testing.T) {
	servers := registerOnTwoServers(t)
	for range shareRaceRounds {
		void := "void entry_id=" + runShareScript(t, servers[0], "issue units=10 price=1 pay_to=firm")
		onlyWinner(t, raceShareLines(t, servers, void, void, void, void), domain.CodeNotLatest)
	}
	wantLedgerFacts(t, servers[1], fmt.Sprintf("c.ann=0 cash.ann=1000.00 count.EntryVoided=%d", shareRaceRounds))
}

func TestVoidRacedAgainstALaterEntry(t *testing.T) {
	servers := registerOnTwoServers(t)
	for range shareRaceRounds {
		void := "void entry_id=" + runShareScript(t, servers[0], "issue units=10")
		errs := raceShareLines(t, servers, void, "transfer units=10")
		voided := errs[0] == nil && errors.Is(errs[1], domain.CodeInsufficientUnits)
		transferred := errs[1] == nil && errors.Is(errs[0], domain.CodeNotLatest)
		if !voided && !transferred {
			t.Fatalf("want one to win, got %v", errs)
		}
		wantLedgerFacts(t, servers[1], "c.ann=0")
	}
}

func TestEveryRegisterCommandIsRepeatableByID(t *testing.T) {
	servers := registerOnTwoServers(t)
	untried := maps.Clone(shareVerbs)
	var lastEntry string
	// Each row is a command, and a change that makes it another request.
	for i, row := range [][2]string{
		{"wallet id=w", "owner=other"},
		{"holder id=dee", "name=Other"},
		{"update holder=ann roles=['agent']", "name=Other"},
		{"class id=a authorized=100 converts_to=c", "decimals=1"},
		{"authorize authorized=5000", "authorized=5001"},
		{"ratio class=a conversion_ratio=2", "conversion_ratio=3"},
		{"plan pool=100", "pool=101"},
		{"pool pool=200", "pool=0"},
		{"grant id=old units=1 on=2020-01-01 expires_on=2020-01-02", "units=2"},
		{"expire instrument=old", "instrument=o"},
		{"issue class=a units=50 lot_id=A", "price=0"},
		{"convert class=a units=20 lot_id=B", "units=21"},
		{"replace lots=['B'] into=[{'lot_id':'C','units':40}]", "into=[{'lot_id':'D','units':40}]"},
		{"transfer units=2", "to=cy"},
		{"buyback units=2", "retire=true"},
		{"cancel holder=ann units=2", "holder=bob"},
		{"issue units=2 vesting={}", "vesting={'months':2}"},
		{"vest", "units=1"},
		{"split ratio_to=2", "ratio_to=3"},
		{"dividend per_share=1", "per_share=2"},
		{"grant units=100 vesting={}", "exercise_price=1"},
		{"accelerate units=50", "units=51"},
		{"reprice exercise_price=0", "exercise_price=1"},
		{"exercise units=10 method=cashless", "withholding_rate=0"},
		{"assign units=10", "to=cy"},
		{"forfeit units=10", "retire=true"},
		{"amend entry_id=LAST units=5", "units=6"},
		{"void entry_id=LAST", "description=other"},
		{"terms expires_on=2999-01-01", "expires_on=2998-01-01"},
		{"restate entry_id=LAST void=true", "reason=other"},
		{"rename name=Staff", "name=Other"},
		{"reclass name=Ordinary", "name=Other"},
		{"leave holder=cy", "reason=other"},
		{"grant id=s type=safe units=100", "discount=0.1"},
		{"settle instrument=s price=1", "price=2"},
		{"contract purchase_amount=1 total_due=5", "total_due=6"},
		{"collect amount=1", "amount=2"},
		{"close status=completed", "status=cancelled"},
		{"document data={'a':1}", "data={'a':2}"},
		{"withdraw wallet=ann amount=1", "amount=2"},
		{"reverse entry_id=LAST", "description=other"},
	} {
		line, key := strings.ReplaceAll(row[0], "LAST", lastEntry), commands.IdempotencyKey(strconv.Itoa(i))
		delete(untried, strings.Fields(line)[0])
		first, err := runShareLine(t, servers[0], line, key)
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		lastEntry = first.EntryID
		head := lastPosition(t, servers[0])
		again, err := runShareLine(t, servers[1], line, key)
		if err != nil || !again.Replayed || again.EntryID != first.EntryID || string(again.Result) != string(first.Result) {
			t.Errorf("%s: first %+v, then %+v, %v", line, first, again, err)
		}
		if _, err := runShareLine(t, servers[1], line+" "+row[1], key); !errors.Is(err, domain.CodeIDReused) {
			t.Errorf("%s with %s: got %v, want id_reused", line, row[1], err)
		}
		if lastPosition(t, servers[0]) != head {
			t.Errorf("%s: a repeat stored something", line)
		}
	}
	if len(untried) > 0 {
		t.Errorf("these verbs have no row: %v", slices.Collect(maps.Keys(untried)))
	}
}
