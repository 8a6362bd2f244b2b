package eventlog

import (
	"slices"
	"testing"
)

func TestAScriptIsCutOnlyBetweenStatements(t *testing.T) {
	want := []string{
		"-- it's; a comment\nSELECT ';', 'it''s;', \"a;b\";",
		"\nDO $$ BEGIN PERFORM ';'; END $$;",
		` SELECT E'\\', '--', $1;`,
		" -- the end;\n",
	}
	if got := statements(want[0] + want[1] + want[2] + want[3]); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
