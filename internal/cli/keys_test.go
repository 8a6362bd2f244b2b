package cli

import (
	"strings"
	"testing"

	"github.com/tallystick/tallystick/test/pgtest"
)

func TestAHoldersKeyAndOneThatExpires(t *testing.T) {
	sh := onSharedDatabase(t)
	server := sh.serve()
	server.want("PUT /api/holders/ann", `{"name":"Ann"}`, 201)
	for flags, cause := range map[string]string{
		"--holder bob": `no holder "bob"`, "--holder=": "holder is required", "--holder ann --role write": "can only read",
		"--holder ann --ledger=": "for one ledger", "--expires=": "an expiry is", "--expires 2020-01-01": "after now",
	} {
		sh.run("keys create "+flags, exitFailure, cause)
	}
	server.secret = sh.run("keys create --name anns --holder ann --expires 2999-12-31", 0, `for the holder "ann" in default, until 3000-01-01T00:00:00Z`)
	server.want("GET /api/holders/ann/statement", "", 200, "Ann")
	server.want("GET /api/holders", "", 403)
	holder := server.secret
	server.secret = sh.run("keys create --name brief --expires 2s", 0)
	for status := 200; status != 401; {
		status, _ = server.send("GET /api/holders", "")
	}
	sh.run("keys list", 0, "LAST USED", "3000-01-01", "expired")
	log := server.stop()
	if wantText(t, log, `msg="key refused"`, "reason=expired"); strings.Contains(log, holder) || strings.Contains(log, server.secret) {
		t.Errorf("the log has a secret:\n%s", log)
	}

	sh.run("backup -o all.backup", 0)
	if said := sh.run("restore all.backup --schema "+pgtest.Schema(t), 0, "these keys are live", "anns"); strings.Contains(said, "brief") {
		t.Errorf("an expired key is listed as live:\n%s", said)
	}
}
