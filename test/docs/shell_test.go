package docs

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	shellComment = regexp.MustCompile(`(?m)(?:^|\s)# (.*)$`)
	sqlComment   = regexp.MustCompile(`(?m)(?:^|\s)-- (.*)$`)
	hereDocument = regexp.MustCompile(`<<'(\w+)'`)
)

// A step is one shell command, with what its page says that it prints.
type step struct {
	line    int
	command string
	stated  []string
}

// The trap notes a failure anywhere in a step, even inside a loop or a pipeline.
const preamble = `set -Euo pipefail
trap 'touch "$output.failed"' ERR
curl() { command curl --noproxy '*' --silent --show-error --fail-with-body "$@"; }
`

func comments(pattern *regexp.Regexp, code string) (all []string) {
	for _, comment := range pattern.FindAllStringSubmatch(code, -1) {
		all = append(all, comment[1])
	}
	return all
}

// shellSteps divides a snippet into commands. Each starts in the first column.
func shellSteps(s snippet) (steps []step) {
	var until string // the line that ends the here-document being read
	for i, line := range strings.Split(s.code, "\n") {
		continues := until != "" || line == "" || line == "done" || line[0] == ' ' || line[0] == '#'
		if !continues || len(steps) == 0 {
			steps = append(steps, step{line: s.line + i})
		}
		last := &steps[len(steps)-1]
		last.command += line + "\n"
		switch start := hereDocument.FindStringSubmatch(line); {
		case until != "":
			if line == until {
				until = ""
			}
		case start != nil:
			until = start[1]
		default:
			last.stated = append(last.stated, comments(shellComment, line)...)
		}
	}
	return steps
}

func sqlStep(s snippet) step {
	psql := `psql "$DATABASE_URL" --no-psqlrc --no-align --tuples-only --set ON_ERROR_STOP=1 <<'SQL'`
	return step{s.line, psql + "\n" + s.code + "SQL\n", comments(sqlComment, s.code)}
}

// play runs the steps in one shell, in an empty directory, and describes each that did not do as stated.
func play(t *testing.T, steps []step, env []string) (faults []string) {
	t.Helper()
	outputs := t.TempDir()
	var script strings.Builder
	script.WriteString(preamble)
	for i, s := range steps {
		fmt.Fprintf(&script, "output='%s/%d'\n{\n%s\n} >\"$output\" 2>&1\n", outputs, i, s.command)
	}
	shell := exec.CommandContext(t.Context(), "bash", "-c", script.String()+"exit 0")
	shell.Dir, shell.Env = t.TempDir(), env
	if out, err := shell.CombinedOutput(); err != nil {
		faults = append(faults, fmt.Sprintf("the shell stopped: %v\n%s", err, out))
	}
	for i, s := range steps {
		file := filepath.Join(outputs, fmt.Sprint(i))
		output, err := os.ReadFile(file)
		if err != nil {
			return append(faults, fmt.Sprintf("line %d was not reached", s.line))
		}
		_, err = os.Stat(file + ".failed")
		if fault := s.judge(string(output), err == nil); fault != "" {
			faults = append(faults, fmt.Sprintf("line %d %s\n%s%.1500s", s.line, fault, s.command, output))
		}
	}
	return faults
}

// judge lets a step fail only if it states a refusal's code. In a stated output, "…" stands for any text.
func (s step) judge(output string, failed bool) string {
	if failed && !strings.Contains(strings.Join(s.stated, ""), `"code":`) {
		return "failed"
	}
	for _, stated := range s.stated {
		pattern := strings.NewReplacer(" … ", ".*", "…", ".*").Replace(regexp.QuoteMeta(stated))
		if !regexp.MustCompile(`(?s)` + pattern).MatchString(output) {
			return "does not print " + stated
		}
	}
	return ""
}

func TestAWrongSnippetIsNoticed(t *testing.T) {
	for code, want := range map[string]string{
		"a=1\necho $a 2 \\\n  3    # 1 … 3":                      "",
		"cat <<'END'\n# text\nEND\n# text":                       "",
		`echo '"code":"invalid"'; false    # "code":"invalid"`:   "",
		"echo 1\necho 2    # 1":                                  "line 2 does not print 1",
		"echo 1\n# 2":                                            "line 1 does not print 2",
		"false | cat":                                            "line 1 failed",
		"for c in false true; do\n  $c\ndone":                    "line 1 failed",
		`echo '"code":"invalid"'; false    # "code":"not_found"`: "line 1 does not print",
		"echo $undefined":                                        "the shell stopped",
	} {
		got := strings.Join(play(t, shellSteps(snippet{"sh", code, 1}), nil), "\n")
		if !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", code, got, want)
		}
	}
}
