package cli

import (
	"runtime/debug"
	"testing"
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
