//go:build unix

package cli

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

func TestMistakesAreExplained(t *testing.T) {
	sh := onSharedDatabase(t)
	sh.run("", 0, "Usage: tallystick")
	sh.run("version", 0, "tallystick ")
	sh.run("migrate", 0, "up to date")
	sh.run("sevre", exitFailure, `did you mean "serve"`)
	sh.run("migrate --data-dir=a --database-url=b", exitFailure, "not both")
	sh.run("migrate --data-dir=a --pg-bin=none", exitFailure, "PostgreSQL is not installed") // the flag beats DATABASE_URL
	sh.run("rebuild --ledger=none", exitFailure, `no ledger "none"`)
	sh.run("rebuild --projection=none", exitFailure, `no projection "none"`)
	sh.run("serve --tls-cert=c.pem", exitFailure, "--tls-key")
	sh.run("serve --webhook-url=http://localhost/hook", exitFailure, "needs a secret")
}

func TestKeysTakeEffectByTheTimeTheirCommandReturns(t *testing.T) {
	sh := onSharedDatabase(t)
	server := sh.serve()
	server.want("GET /api/events", "", 200)
	secret := sh.run("keys create --name=billing --ledger=default", 0)
	server.want("GET /api/events", "", 401)
	server.secret = secret
	server.want("PUT /api/wallets/w", `{"owner":"x"}`, 201)
	if list := sh.run("keys list", 0, "billing", "write", "live"); strings.Contains(list, secret) {
		t.Errorf("the list shows the secret:\n%s", list)
	}
	sh.run("keys revoke billing", 0)
	server.want("GET /api/events", "", 401)
	sh.run("keys list --json", 0, `"revoked_at"`)
}

// No socket is opened here: the choice of guard comes before listening.
func TestBeyondLoopbackItNeedsAKeyOrToBeTold(t *testing.T) {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t)})
	storetest.Must(t, err)
	defer store.Close()
	p := &program{ctx: t.Context(), log: slog.New(slog.DiscardHandler)}
	for c, allowed := range map[serveCommand]bool{
		{Listen: "localhost:1"}: true, {Listen: "[::1]:1"}: true, {Listen: ":1", AllowUnauthenticated: true}: true,
		{Listen: ":1"}: false, {Listen: "0.0.0.0:1"}: false, {Listen: "[::]:1"}: false, {Listen: ""}: false,
	} {
		if _, err := c.guard(p, store); (err == nil) != allowed {
			t.Errorf("%q with no keys: got %v", c.Listen, err)
		}
	}
	_, _, err = keys.Create(t.Context(), store, keys.Key{Role: keys.Read})
	storetest.Must(t, err)
	_, err = (&serveCommand{Listen: ":1"}).guard(p, store)
	storetest.Must(t, err)
}

func TestTLSAndWebhooksByFlag(t *testing.T) {
	sh := onSharedDatabase(t)
	delivered := make(chan string, 1)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		delivered <- string(body)
	}))
	defer receiver.Close()
	lender := httptest.NewTLSServer(nil) // of a certificate for 127.0.0.1, and a client that trusts it
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	storetest.Must(t, err)
	for name, content := range map[string][]byte{
		"cert.pem":   pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
		"key.pem":    pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		"hooks.json": fmt.Appendf(nil, `[{"name":"books","url":%q,"secret":"whsec_c2VjcmV0","tags":["wallet_id=b"]}]`, receiver.URL),
	} {
		storetest.Must(t, os.WriteFile(filepath.Join(sh.dir, name), content, 0o600))
	}

	server := sh.serve("--tls-cert=cert.pem", "--tls-key=key.pem", "--webhooks=hooks.json")
	wantText(t, server.url, "https://")
	server.client = lender.Client()
	server.want("PUT /api/wallets/a", `{"owner":"x"}`, 201)
	server.want("PUT /api/wallets/b", `{"owner":"x"}`, 201)
	wantText(t, <-delivered, `"position":2`, `"type":"ledger.WalletOpened"`)
	server.want("GET /api/consumers", "", 200, `"name":"books"`)
	server.stop()
}

func TestShutdownEndsStreamsAndFinishesCommands(t *testing.T) {
	server := onSharedDatabase(t).serve()
	stream, err := server.client.Get(server.url + "/api/events/stream")
	storetest.Must(t, err)
	defer stream.Body.Close()

	// The server asks for the body once the handler runs, and gets it only after the signal.
	body, rest := io.Pipe()
	ctx := httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{Got100Continue: func() {
		go func() {
			_ = server.cmd.Process.Signal(syscall.SIGTERM)
			if _, err := io.ReadAll(stream.Body); err != nil {
				t.Errorf("the stream was cut: %v", err)
			}
			_, _ = io.WriteString(rest, `{"owner":"x"}`)
			_ = rest.Close()
		}()
	}})
	request, _ := http.NewRequestWithContext(ctx, http.MethodPut, server.url+"/api/wallets/w", body)
	request.Header.Set("Expect", "100-continue")
	response, err := server.client.Do(request)
	storetest.Must(t, err)
	storetest.Must(t, response.Body.Close())
	if log, err := server.wait(); response.StatusCode != http.StatusCreated || err != nil {
		t.Errorf("the command got %d, and the server ended with %v:\n%s", response.StatusCode, err, log)
	}
}
