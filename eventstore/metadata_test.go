package eventstore

import (
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestTheShortCutReadsMetadataAsTheParserDoes(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	pick := func(from ...string) string { return from[dice.IntN(len(from))] }
	text := func() string {
		return pick("", "a", "transfer", "Zoë", "}", ",", `"`, `\`, `x","actor":"y`, `","events":7,"`, "\u2028")
	}
	taken := 0
	for range 5000 {
		e := Event{Metadata: Metadata{text(), text(), text()}}
		if dice.IntN(3) > 0 {
			e.closing = &closing{Events: dice.IntN(300), Inputs: text()}
			if reply := pick("", "1", "{}", `"}"`, `{"actor":"x","events":2,"reply":[]}`); reply != "" {
				e.closing.Reply = []byte(reply)
			}
		}
		if err := e.encodeMetadata(); err != nil {
			t.Fatal(err)
		}
		got, ok := cutMetadata(e.rawMetadata, Metadata{text(), text(), text()})
		if !ok {
			continue
		}
		taken++
		if diff := cmp.Diff(parseMetadata(e.rawMetadata), got, cmp.AllowUnexported(storedMetadata{})); diff != "" {
			t.Fatalf("%s: %s", e.rawMetadata, diff)
		}
	}
	if taken < 500 {
		t.Errorf("the short cut was taken only %d times", taken)
	}
}

func TestAMemberAfterTheReplyIsNotTakenForPartOfIt(t *testing.T) {
	e := Event{rawMetadata: []byte(`{"entry_id":"e","events":1,"reply":{},"actor":"ann"}`)}
	if e.decodeMetadata(Metadata{}); e.Metadata.Actor != "ann" || string(e.closing.Reply) != "{}" {
		t.Errorf("got %+v and the reply %s", e.Metadata, e.closing.Reply)
	}
}
