package cli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/tallystick/tallystick/test/storetest"
)

func TestImportAndExport(t *testing.T) {
	sh := onSharedDatabase(t)
	storetest.Must(t, os.WriteFile(filepath.Join(sh.dir, "shares.csv"), []byte("Holder,Shares,Date\nAda,100,03/04/2024\n"), 0o600))
	sh.run("import shares.csv --ledger co", exitProblems, "row 2", "--date-order dmy", "Nothing was imported")
	sh.run("import shares.csv --ledger co --date-order dmy --dry-run", 0, "Cap table", "Ada")
	sh.run("export --ledger co -o co.xlsx", exitFailure, "co")
	sh.run("import shares.csv --ledger co --date-order dmy", 0, "1 class, 1 holder, 1 transaction into the new ledger co")
	sh.run("export --ledger co co.xlsx", 0)
	sh.run("import co.xlsx --json", 0, `"format": "xlsx"`)
	sh.run("export csv --as-of 2024-04-03", 0, "Ada,Common,shares,100")
}
