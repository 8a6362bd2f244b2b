package cli

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"time"
)

// linkedCommit is set by make, which knows the commit even where Go is told not to look for it.
var linkedCommit string

// archivedCommit is filled in by git archive, and so in a downloaded source archive.
const archivedCommit = "$Format:%H$"

const unknownVersion = "unknown"

type versionCommand struct{}

func (versionCommand) Run(p *program) error {
	named := version()
	if named == unknownVersion {
		fmt.Fprintln(p.stderr, "This build recorded no commit. Build it with make, or with go build -buildvcs=true.")
		if commit := checkoutCommit(); commit != "" {
			named = commit + " (what its checkout had when this file was written)"
		}
	}
	_, err := fmt.Fprintln(p.stdout, "tallystick", named)
	return err
}

// checkoutCommit asks the checkout that the program was compiled in, if that is still there.
func checkoutCommit() string {
	_, source, _, _ := runtime.Caller(0)
	executable, err := os.Executable()
	if err != nil || !filepath.IsAbs(source) { // as after -trimpath
		return ""
	}
	file, err := os.Stat(executable)
	if err != nil {
		return ""
	}
	return commitAt(filepath.Join(source, "../../../.git"), file.ModTime())
}

// commitAt returns the commit that a repository had checked out at a time, or "" if its reflog cannot tell.
func commitAt(gitDir string, at time.Time) string {
	said, err := exec.Command("git", "--git-dir", gitDir, "rev-parse", "--verify", "HEAD@{"+at.Format(time.RFC3339)+"}").CombinedOutput()
	if words := strings.Fields(string(said)); err == nil && len(words) == 1 { // more is a warning that the reflog starts later
		return words[0]
	}
	return ""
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
