package torture

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"net"
	"sync"
	"sync/atomic"
)

// moment is where a trap springs, relative to the statement that it waits for.
type moment int

const (
	before      moment = iota // the database never gets the statement; the connection is cut
	after                     // it runs the statement and none of those behind it; the connection is cut
	afterCommit               // it commits, and the connection is cut before the server hears so
	passing                   // nothing is cut
)

// trap waits for one statement of a server.
type trap struct {
	sql, argument string // what its text and its arguments must contain
	at            moment
	spring        func() // may be nil
	sprung        chan struct{}
}

// proxy stands between a server and PostgreSQL, and reads what passes.
type proxy struct {
	listener net.Listener
	target   string
	trap     atomic.Pointer[trap]

	closing context.Context
	stop    context.CancelFunc
	relays  sync.WaitGroup
}

func newProxy(target string) (*proxy, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &proxy{listener: listener, target: target}
	p.closing, p.stop = context.WithCancel(context.Background())
	p.relays.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			p.relays.Go(func() { p.relay(conn) })
		}
	})
	return p, nil
}

func (p *proxy) close() {
	_ = p.listener.Close()
	p.stop()
	p.relays.Wait()
}

func (t *trap) fire() {
	if t.spring != nil {
		t.spring()
	}
	close(t.sprung)
}

func (p *proxy) relay(client net.Conn) {
	database, err := net.Dial("tcp", p.target)
	if err != nil {
		_ = client.Close()
		return
	}
	cut := func() { _, _ = client.Close(), database.Close() }
	defer context.AfterFunc(p.closing, cut)()

	var committing atomic.Pointer[trap]
	var replies sync.WaitGroup
	replies.Go(func() {
		defer cut()
		copyMessages(client, bufio.NewReader(database), func(kind byte, body []byte) bool {
			if kind == 'C' && string(body) == "COMMIT\x00" {
				if t := committing.Swap(nil); t != nil {
					t.fire()
					return false
				}
			}
			return true
		})
	})
	p.relayStatements(database, client, &committing)
	cut()
	replies.Wait()
	if t := committing.Load(); t != nil { // the commit failed, so try another
		p.trap.Store(t)
	}
}

func (p *proxy) relayStatements(database, client net.Conn, committing *atomic.Pointer[trap]) {
	from := bufio.NewReader(client)
	length, err := from.Peek(4) // the first message has no kind
	if err != nil {
		return
	}
	if _, err := io.CopyN(database, from, int64(binary.BigEndian.Uint32(length))); err != nil {
		return
	}
	statements := map[string][]byte{}
	var running, sprung *trap
	copyMessages(database, from, func(kind byte, body []byte) bool {
		fields := bytes.SplitN(body, []byte{0}, 3)
		switch {
		case kind == 'P':
			statements[string(fields[0])] = bytes.Clone(fields[1])
		case kind == 'B' && running != nil:
			sprung = running
		case kind == 'B':
			t := p.trap.Load()
			if t == nil || !bytes.Contains(statements[string(fields[1])], []byte(t.sql)) || !bytes.Contains(fields[2], []byte(t.argument)) ||
				committing.Load() != nil || !p.trap.CompareAndSwap(t, nil) {
				break
			}
			switch t.at {
			case before:
				sprung = t
			case after:
				running = t
			case afterCommit:
				committing.Store(t)
			case passing:
				t.fire()
			}
		}
		return sprung == nil
	})
	if sprung != nil {
		sprung.fire()
	} else if running != nil {
		p.trap.Store(running)
	}
}

// copyMessages passes on messages of PostgreSQL's protocol until pass refuses one or a connection ends.
func copyMessages(conn net.Conn, from *bufio.Reader, pass func(kind byte, body []byte) bool) {
	to := bufio.NewWriter(conn)
	defer func() { _ = to.Flush() }()
	var header [5]byte
	for {
		if _, err := io.ReadFull(from, header[:]); err != nil {
			return
		}
		body := make([]byte, binary.BigEndian.Uint32(header[1:])-4)
		if _, err := io.ReadFull(from, body); err != nil || !pass(header[0], body) {
			return
		}
		_, _ = to.Write(header[:]) // Flush reports a failure
		_, _ = to.Write(body)
		if from.Buffered() == 0 && to.Flush() != nil {
			return
		}
	}
}
