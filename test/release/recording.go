package release

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5"
)

// The files of a release's folder.
const (
	dumpFile      = "database.sql"
	recordingFile = "recording.json"
	surfaceFile   = "surface.txt"
	apiFolder     = "api"
)

// dumpSchema is the schema in a dump. No data holds this text, so a test can swap it for its own.
const dumpSchema = "recorded_schema"

// recording is what a release did and said.
type recording struct {
	// At is a time on the day of the recording, after its last write.
	At time.Time `json:"at"`
	// Secrets are those of the API keys, by name.
	Secrets map[string]string `json:"secrets"`
	Writes  []exchange        `json:"writes"`
	Imports []exchange        `json:"imports"`
	Reads   []exchange        `json:"reads"`
	// Queries are what the views held and the SQL functions gave.
	Queries []query `json:"queries"`
}

// exchange is a request and its answer.
type exchange struct {
	Request        string `json:"request"` // the method and the path
	Body           string `json:"body,omitzero"`
	File           []byte `json:"file,omitzero"`
	IdempotencyKey string `json:"idempotency_key,omitzero"`
	Caller         string `json:"caller,omitzero"` // the API key's name, if not admin

	Status int            `json:"status"`
	Reply  jsontext.Value `json:"reply"`
	// Repeatable is set if the release took the same request again for a repeat.
	Repeatable bool `json:"repeatable,omitzero"`

	replayed bool
}

// query is a statement that gives one JSON value.
type query struct {
	SQL    string         `json:"sql"`
	Result jsontext.Value `json:"result"`
}

// client talks to one server.
type client struct {
	url     string
	secrets map[string]string
}

// send returns the exchange with this server's answer.
func (c client) send(ctx context.Context, e exchange) (exchange, error) {
	method, path, _ := strings.Cut(e.Request, " ")
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(append([]byte(e.Body), e.File...)))
	if err != nil {
		return e, err
	}
	caller := e.Caller
	if caller == "" {
		caller = "admin"
	}
	request.Header.Set("Authorization", "Bearer "+c.secrets[caller])
	if e.IdempotencyKey != "" {
		request.Header.Set("Idempotency-Key", e.IdempotencyKey)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return e, err
	}
	defer response.Body.Close()
	e.Status, e.replayed = response.StatusCode, response.Header.Get("Idempotent-Replayed") == "true"
	e.Reply, err = io.ReadAll(response.Body)
	return e, err
}

// ask runs a statement that names the schema as a dump does.
func ask(ctx context.Context, conn *pgx.Conn, schema, sql string) (jsontext.Value, error) {
	var result string
	err := conn.QueryRow(ctx, "SELECT coalesce(("+strings.ReplaceAll(sql, dumpSchema, schema)+")::text, 'null')").Scan(&result)
	return jsontext.Value(result), err
}
