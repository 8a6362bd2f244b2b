package eventlog

import (
	"math/rand/v2"
	"testing"
)

func TestTheShortCutReadsMetadataAsTheParserDoes(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	pick := func(from ...string) string { return from[dice.IntN(len(from))] }
	text := func() string {
		return pick("", "a", "transfer", "Zoë", "}", ",", `"`, `\`, `x","actor":"y`, `","events":7,"`, "\u2028")
	}
	metadata := func() Metadata {
		return Metadata{EntryID: text(), Command: text(), Actor: text(), CorrelationID: pick("", "order-1"), TraceParent: pick("", "00-a-b-01")}
	}
	taken := 0
	for range 5000 {
		e := Event{Metadata: metadata()}
		if dice.IntN(3) > 0 {
			e.Closing = &Closing{Events: dice.IntN(300), Inputs: text()}
			if reply := pick("", "1", "{}", `"}"`, `{"actor":"x","events":2,"reply":[]}`); reply != "" {
				e.Closing.Reply = []byte(reply)
			}
		}
		if err := e.EncodeMetadata(); err != nil {
			t.Fatal(err)
		}
		got, ends, ok := cutMetadata(e.RawMetadata, metadata())
		if !ok {
			continue
		}
		taken++
		if want, wantEnds := parseMetadata(e.RawMetadata); got != want || got != e.Metadata || ends != wantEnds {
			t.Fatalf("%s: got %+v and %t, want %+v and %t", e.RawMetadata, got, ends, want, wantEnds)
		}
	}
	if taken < 500 {
		t.Errorf("the short cut was taken only %d times", taken)
	}
}

func TestAMemberAfterTheReplyIsNotTakenForPartOfIt(t *testing.T) {
	e := Event{RawMetadata: []byte(`{"entry_id":"e","command":"c","events":1,"reply":{},"actor":"ann"}`)}
	e.decodeMetadata(Metadata{})
	if e.DecodeClosing(); e.Metadata.Actor != "ann" || string(e.Closing.Reply) != "{}" {
		t.Errorf("got %+v and the reply %s", e.Metadata, e.Closing.Reply)
	}
}
