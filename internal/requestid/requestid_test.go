package requestid

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestAnIDIsKeptOnlyIfItIsSafeToLog(t *testing.T) {
	for given, kept := range map[string]bool{"abc-123": true, "": false, "a b": false, "é": false, strings.Repeat("x", 129): false} {
		request, reply := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
		request.Header.Set(Header, given)
		id := From(Assign(reply, request))
		if id == "" || id != reply.Header().Get(Header) || (id == given) != kept {
			t.Errorf("%q: the id is %q, and the reply has %q", given, id, reply.Header().Get(Header))
		}
	}
}
