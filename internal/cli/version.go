package cli

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"strings"
)

// linkedCommit is set by make, which knows the commit even where Go is told not to look for it.
var linkedCommit string

// archivedCommit is filled in by git archive, and so in a downloaded source archive.
const archivedCommit = "$Format:%H$"

const unknownVersion = "unknown"

type versionCommand struct{}

func (versionCommand) Run(p *program) error {
	if version() == unknownVersion {
		fmt.Fprintln(p.stderr, "This build recorded no commit. Build it with make, or with go build -buildvcs=true.")
	}
	_, err := fmt.Fprintln(p.stdout, "tallystick", version())
	return err
}

func version() string {
	info, _ := debug.ReadBuildInfo()
	return versionOf(cmp.Or(info, &debug.BuildInfo{}), linkedCommit, archivedCommit)
}

// versionOf names the commit from whichever source has it. All that `go install` of a module knows
// is the module's version, which is a tag or ends in the commit.
func versionOf(info *debug.BuildInfo, linked, archived string) string {
	var stamped, dirty string
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			stamped = setting.Value
		} else if setting.Key == "vcs.modified" && setting.Value == "true" {
			dirty = "-dirty"
		}
	}
	if strings.HasPrefix(archived, "$") {
		archived = ""
	}
	// An archive may have been unpacked in another repository, whose commit Go would then stamp.
	if commit := cmp.Or(linked, archived, stamped+dirty); commit != "" {
		return commit
	}
	if info.Main.Version == "(devel)" {
		return unknownVersion
	}
	return cmp.Or(info.Main.Version, unknownVersion)
}
