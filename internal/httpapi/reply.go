package httpapi

import (
	"bytes"
	"net/http"
	"time"

	"github.com/go-json-experiment/json"
)

func (r *request) sendJSON(reply any) error {
	var body bytes.Buffer // it doubles as it grows, so a large reply is copied less often than by json.Marshal
	if err := json.MarshalWrite(&body, reply, json.Deterministic(true)); err != nil {
		return internalError(err)
	}
	return r.send(append(body.Bytes(), '\n'))
}

// send writes a whole reply. It first gives back the request's place in its lane and its share of
// the limit on items, so that others do not wait for a slow client.
func (r *request) send(body []byte) error {
	r.leaveLane()
	r.releaseItems()
	if r.route.method == http.MethodGet && len(body) > smallBytes { // what was stored must be reported, whatever the load
		size := min(int64(len(body)), maxReplyBytesInFlight)
		if !r.limits.replies.TryAcquire(size) {
			return overloaded("%d MiB of replies are waiting for their clients, which is the limit", maxReplyBytesInFlight>>20)
		}
		defer r.limits.replies.Release(size)
	}
	writeWhole(r.c.Response(), r.status, r.route.produces[0], body)
	return nil
}

func writeWhole(w http.ResponseWriter, status int, media string, body []byte) {
	setHeaders(w, media)
	extendWrite(w)
	w.WriteHeader(status)
	_, _ = w.Write(body) // the client has gone, and there is nobody else to tell
}

// These values are shared by all replies, to spare each two allocations.
var noStore, noSniff = []string{"no-store"}, []string{"nosniff"}

func setHeaders(w http.ResponseWriter, media string) {
	header := w.Header()
	header["Content-Type"] = []string{media}
	header["Cache-Control"] = noStore
	header["X-Content-Type-Options"] = noSniff
}

func extendWrite(w http.ResponseWriter) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout))
}

// shortenWrite leaves a write that is under way one second to finish.
func (r *request) shortenWrite() {
	_ = http.NewResponseController(r.c.Response().Writer).SetWriteDeadline(time.Now().Add(time.Second))
}

// streamedBody is the body of a reply of unknown length. Its headers go with the first
// bytes, so an error before those is still a problem document.
type streamedBody struct {
	r     *request
	media string
}

func (b streamedBody) Write(data []byte) (int, error) {
	w := b.r.c.Response()
	if !w.Committed {
		setHeaders(w, b.media)
	}
	extendWrite(w)
	n, err := w.Write(data)
	if err != nil {
		err = errClientGone
	}
	return n, err
}
