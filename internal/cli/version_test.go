package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"
	"time"
)

func TestTheVersionNamesTheCommitHoweverItWasBuilt(t *testing.T) {
	const unarchived = "$Format"
	plain := &debug.BuildInfo{Main: debug.Module{Version: "(devel)"}}
	installed := &debug.BuildInfo{Main: debug.Module{Version: "v0.0.0-20260101000000-0123456789ab"}}
	stamped := &debug.BuildInfo{Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "c0ffee"}, {Key: "vcs.modified", Value: "true"}}}
	for want, got := range map[string]string{
		"made":                 versionOf(plain, "made", unarchived),
		"archived":             versionOf(stamped, "", "archived"),
		"c0ffee-dirty":         versionOf(stamped, "", unarchived),
		installed.Main.Version: versionOf(installed, "", unarchived),
		unknownVersion:         versionOf(plain, "", unarchived),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestACheckoutTellsWhichCommitItHadAtATime(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	checkout := t.TempDir()
	git := func(date string, args ...string) string {
		cmd := exec.Command("git", append([]string{"-C", checkout, "-c", "user.name=test", "-c", "user.email=test@example.com"}, args...)...)
		cmd.Env = append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_COMMITTER_DATE="+date+"T00:00:00Z")
		said, err := cmd.Output()
		if err != nil {
			t.Fatalf("git %s: %v", args[0], err)
		}
		return strings.TrimSpace(string(said))
	}
	git("2020-01-01", "init")
	want := map[int]string{2019: ""}
	for year, date := range []string{"2020-01-01", "2021-01-01"} {
		git(date, "commit", "--allow-empty", "--message", date)
		want[2020+year] = git(date, "rev-parse", "HEAD")
	}
	for year, commit := range want {
		if got := commitAt(filepath.Join(checkout, ".git"), time.Date(year, 6, 1, 0, 0, 0, 0, time.UTC)); got != commit {
			t.Errorf("in %d: got %q, want %q", year, got, commit)
		}
	}
}
