package sql

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"testing"
)

// A database that has applied a migration never sees an edit to it. Add a line for each new file, and change none.
var checksums = map[string]string{
	"0001_log.sql":    "74b03aaeb1eea390508d640ccb993bbe07f39693498f3d0ac932404767c8ba5a",
	"0002_tables.sql": "74e265547aa3418e82f2480cd833e6445675e4030ffaddaf5c07a669941026f6",
	"0003_keys.sql":   "9e4aa535bdbec99e1dc2e068ad395fe8d022217293dd96bc45ce706a34bfc239",
}

func TestMigrationsAreNeverEdited(t *testing.T) {
	names, _ := fs.Glob(Migrations, "*.sql")
	if len(names) != len(checksums) {
		t.Errorf("the migrations are %q, and %d have a checksum", names, len(checksums))
	}
	for _, name := range names {
		text, _ := fs.ReadFile(Migrations, name)
		if sum := fmt.Sprintf("%x", sha256.Sum256(text)); sum != checksums[name] {
			t.Errorf("%s has the checksum %s, not %q: put the change in a new migration", name, sum, checksums[name])
		}
	}
}
