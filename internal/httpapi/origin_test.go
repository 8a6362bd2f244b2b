package httpapi

import (
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestAnUntracedRequestIsPassedOnAsItIs(t *testing.T) {
	s, w, r := &Server{}, httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/api/transfers", nil)
	if s.withOrigin(w, s.withoutPrefix(r)) != r || len(w.Header()) > 0 {
		t.Errorf("the request was copied, or its reply got the headers %v", w.Header())
	}
}
