package torture_test

import (
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/test/torture"
)

// Each takes the machine, so they run one after the other.
func TestTorture(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes about a minute")
	}
	program := filepath.Join(t.TempDir(), "tallystick")
	if out, err := exec.Command("go", "build", "-o", program, "../../cmd/tallystick").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	run := func(t *testing.T, rounds int, sabotage string, want ...string) {
		report, err := torture.Run(t.Context(), torture.Config{Program: program, Seed: 1, Servers: 2, Rounds: rounds, Sabotage: sabotage, Progress: io.Discard})
		if t.Log("\n", report); err != nil {
			t.Fatal(err)
		}
		if len(want) == 0 && len(report.Violations) > 0 {
			t.Fail()
		}
		for _, check := range want {
			if !strings.Contains(report.String(), "VIOLATION: "+check) {
				t.Errorf("the harness did not report %s", check)
			}
		}
	}

	t.Run("NothingIsLostOrInventedUnderEveryFault", func(t *testing.T) { run(t, 1, "") })
	t.Run("AFailoverLosesOnlyWhatTheStandbyWasNotPromised", func(t *testing.T) {
		report, err := torture.RunFailovers(t.Context(), torture.Config{Program: program, Seed: 1, Servers: 2, Progress: t.Output()}, true)
		if t.Log("\n", report); err != nil || len(report.Violations) > 0 {
			t.Fatal(err)
		}
	})
	t.Run("AMissingHeadLockIsReported", func(t *testing.T) {
		// The pause widens the race, so that a short run is sure to meet it.
		run(t, 0, `DO $$ BEGIN EXECUTE replace(pg_get_functiondef('tallystick.append_events_if'::regproc),
			'FOR UPDATE;', '; PERFORM pg_sleep(0.02);'); END $$`, "raw append")
	})
	t.Run("ADroppedProjectionUpdateIsReported", func(t *testing.T) {
		run(t, 0, `CREATE FUNCTION drop_update() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
			CREATE TRIGGER dropped BEFORE UPDATE ON tallystick.wallet_rows FOR EACH ROW
			WHEN (NEW.id LIKE 'm_-_' AND NEW.balance > OLD.balance) EXECUTE FUNCTION drop_update()`, "verify", "linearizability")
	})
}
