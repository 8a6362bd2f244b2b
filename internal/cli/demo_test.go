//go:build unix

package cli

import (
	"strings"
	"testing"

	"github.com/tallystick/tallystick/internal/demo"
)

func TestTheDemoPrintsTheAddressOfItsCompany(t *testing.T) {
	sh := onSharedDatabase(t)
	_, path, _ := strings.Cut(sh.run("demo --ledger show", 0), "http://127.0.0.1:8080")
	sh.serve().want("GET "+path, ``, 200, demo.Name)
}
