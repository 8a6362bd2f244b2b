package keys

import (
	"strings"
	"testing"
)

func TestARevocationByNameCanBeRepeated(t *testing.T) {
	store := openStore(t)
	for range 2 { // the second time, an older key has the name too
		key, _, err := Create(t.Context(), store, Key{Name: "billing", Role: Write})
		if err != nil {
			t.Fatal(err)
		}
		first, err := Revoke(t.Context(), store, "billing")
		if err != nil || first.ID != key.ID {
			t.Fatalf("revoked %+v, %v; want %s", first, err, key.ID)
		}
		if again, err := Revoke(t.Context(), store, "billing"); err != nil || again.ID != key.ID || !again.RevokedAt.Equal(*first.RevokedAt) {
			t.Errorf("the repeat gave %+v, %v; want %+v", again, err, first)
		}
	}
	if _, err := Revoke(t.Context(), store, "nobody"); err == nil {
		t.Error("a name that no key has was revoked")
	}
}

func TestAKeyWhoseCommitFailsIsNamed(t *testing.T) {
	store := openStore(t)
	if _, err := store.Pool().Exec(t.Context(), store.SQL(`ALTER TABLE tallystick.api_keys ADD UNIQUE (name) INITIALLY DEFERRED`)); err != nil {
		t.Fatal(err)
	}
	want := Key{Name: "billing", Role: Write}
	if _, _, err := Create(t.Context(), store, want); err != nil {
		t.Fatal(err)
	}
	if _, secret, err := Create(t.Context(), store, want); secret != "" || err == nil || !strings.Contains(err.Error(), "If key_") {
		t.Errorf("got %q, %v", secret, err)
	}
}
