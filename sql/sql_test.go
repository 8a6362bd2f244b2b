package sql

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"testing"
)

// A database that has applied a migration never sees an edit to it. Add a line for each new file, and change none.
var checksums = map[string]string{
	"0001_log.sql":         "74b03aaeb1eea390508d640ccb993bbe07f39693498f3d0ac932404767c8ba5a",
	"0002_tables.sql":      "74e265547aa3418e82f2480cd833e6445675e4030ffaddaf5c07a669941026f6",
	"0003_keys.sql":        "9e4aa535bdbec99e1dc2e068ad395fe8d022217293dd96bc45ce706a34bfc239",
	"0004_writers.sql":     "e219e2b6f48f310b3fc6b1e30b80b5d56cbda296513a95d9a2bfcc74db6f89f9",
	"0005_consumers.sql":   "256da45eed97bf6ad72198db67ff5e25fb0dc53dae1a3af4ea52104a9fec1301",
	"0006_awards.sql":      "9f5cc0f22235c9e38c11ff80469b5a26c2269ce48c91398f49d9177cc64af3b3",
	"0007_money.sql":       "c33b116716a1c84da4b738568b7c23723980fad2b2856b79130a70d0058cb22f",
	"0008_holder_keys.sql": "07d7336bc69be87d62dfdb6e4fa80ef533ca384b124b9d91fb8a509234b5fc6e",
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
