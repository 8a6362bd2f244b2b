package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// start runs the application on a port of its own, and returns a function that sends it "METHOD /path".
func start(t *testing.T) func(line, body string) string {
	url, schema := pgtest.URL(t), pgtest.Schema(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		defer listener.Close()
		if err := run(ctx, url, schema, func(web *http.Server) error { return web.Serve(listener) }); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() { http.DefaultClient.CloseIdleConnections(); stop(); running.Wait() })
	return func(line, body string) string {
		method, path, _ := strings.Cut(line, " ")
		request, _ := http.NewRequest(method, "http://"+listener.Addr().String()+path, strings.NewReader(body))
		reply, err := http.DefaultClient.Do(request)
		if err != nil {
			return err.Error()
		}
		defer reply.Body.Close()
		text, _ := io.ReadAll(reply.Body)
		return fmt.Sprint(reply.StatusCode, " ", string(text))
	}
}

func TestTheApplication(t *testing.T) {
	send := start(t)
	want := func(line, body string, parts ...string) {
		t.Helper()
		got := send(line, body)
		for _, part := range parts {
			if !strings.Contains(got, part) {
				t.Fatalf("%s: want %s in %.400s", line, part, got)
			}
		}
	}
	const subscribe = "POST /school/api/courses/logic/subscriptions"
	want("GET /", ``, "Welcome")
	want("GET /school/", ``, "200 ")
	want("PUT /school/api/wallets/school", `{"owner":"School"}`, "201 ")
	want("PUT /school/api/wallets/w1", `{"owner":"s1","initial_balance":500}`, "201 ")
	want("PUT /school/api/wallets/w2", `{"owner":"s2","initial_balance":10}`, "201 ")
	want(subscribe, `{"student":"s1","wallet":"w1"}`, "404 ")
	want("PUT /school/api/courses/logic", `{"seats":3,"fee":40,"pay_to":"school"}`, "201 ")
	want(subscribe, `{"subscription_id":"a","student":"s1","wallet":"w1"}`, "201 ", `"paid":"40.00"`, `"seats_left":2`)
	want(subscribe, `{"subscription_id":"a","student":"s1","wallet":"w1"}`, "200 ", `"paid":"40.00"`, `"seats_left":2`)
	want(subscribe, `{"student":"s1","wallet":"w1"}`, "409 ", "already_subscribed")
	want(subscribe, `{"student":"s2","wallet":"w2"}`, "422 ", "insufficient_funds")
	want(subscribe, `{"student":"s2","wallet":"w1","cursor":4}`, "409 ", "stale_cursor")
	want("POST /school/api/batch", `{"commands":[{"command":"deposit","wallet":"w2","amount":30},
		{"command":"courses.subscribe","course":"logic","student":"s2","wallet":"w2"}]}`, "201 ", `"seats_left":1`)
	want("GET /school/api/courses/logic/roster", ``, `[{"student":"s1","paid":"40.00"},{"student":"s2","paid":"40.00"}]`)

	var race sync.WaitGroup
	var seated, refused atomic.Int32
	for i := range 8 {
		race.Go(func() {
			if got := send(subscribe, fmt.Sprintf(`{"student":"late-%d","wallet":"w1"}`, i)); strings.HasPrefix(got, "201 ") {
				seated.Add(1)
			} else if strings.Contains(got, "course_full") {
				refused.Add(1)
			}
		})
	}
	race.Wait()
	if seated.Load() != 1 || refused.Load() != 7 {
		t.Errorf("of 8 students, %d got the last seat and %d were told that it is taken", seated.Load(), refused.Load())
	}
	want("GET /school/api/wallets/school", ``, `"balance":"120.00"`)
	want("GET /school/api/verify", ``, `"ok":true`)
}
