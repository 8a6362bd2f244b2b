package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

var logComment = regexp.MustCompile(`(?m)console\.log.* // (.*)$`)

// nodeSteps runs TypeScript, or a shell snippet that calls npx, with the packages that test/client pins.
func nodeSteps(t *testing.T, s snippet) []step {
	modules, err := filepath.Abs("../client/node_modules")
	must(t, err)
	if _, err := os.Stat(modules); err != nil {
		t.Log("a snippet is skipped: run `npm ci` in test/client")
		return nil
	}
	setUp := step{line: s.line, command: "ln -sfn '" + modules + "' node_modules; export npm_config_offline=true npm_config_update_notifier=false"}
	if s.language == "sh" {
		return append([]step{setUp}, shellSteps(s)...)
	}
	const compileAndRun = "npx tsc --strict --skipLibCheck --target es2022 --module nodenext --types openapi-fetch snippet.mts\nnode snippet.mjs"
	return []step{setUp, {s.line, "cat >snippet.mts <<'TS'\n" + s.code + "TS\n" + compileAndRun, comments(logComment, s.code)}}
}
