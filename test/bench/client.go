package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"strconv"
	"time"
)

const (
	httpClients = 64
	// reconnectAfter is below the time for which the server keeps an idle connection.
	reconnectAfter = time.Minute
)

// client is one kept-alive HTTP/1.1 connection. It shares the machine with the server and the
// database, so it does without the goroutines and header maps of an http.Client.
type client struct {
	address string
	conn    net.Conn
	reader  *bufio.Reader
	usedAt  time.Time
	request []byte
	status  int          // of the last reply, or 0 if none came
	reply   bytes.Buffer // its body
}

// call sends a request, and fails unless the reply is as wanted.
func (c *client) call(wanted func() bool, method, path, body string) (err error) {
	if c.status = 0; c.conn == nil || time.Since(c.usedAt) > reconnectAfter {
		c.close()
		if c.conn, err = net.Dial("tcp", c.address); err != nil {
			return err
		}
		c.reader = bufio.NewReader(c.conn)
	}
	c.usedAt = time.Now()
	c.request = fmt.Appendf(c.request[:0], "%s %s HTTP/1.1\r\nHost: %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s",
		method, path, c.address, len(body), body)
	if _, err := c.conn.Write(c.request); err != nil {
		return err
	}
	if c.status, err = c.readReply(); err == nil && !wanted() {
		err = fmt.Errorf("%s %s: status %d: %.500s", method, path, c.status, c.reply.Bytes())
	}
	return err
}

// readReply looks at no header but the length: a body that has none is in chunks.
func (c *client) readReply() (status int, err error) {
	length := -1
	for {
		line, err := c.reader.ReadSlice('\n')
		if line = bytes.TrimSpace(line); err != nil {
			return 0, err
		} else if len(line) == 0 {
			break
		}
		if rest, ok := bytes.CutPrefix(line, []byte("HTTP/1.1 ")); ok {
			status, _ = strconv.Atoi(string(rest[:min(3, len(rest))]))
		} else if rest, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			length, _ = strconv.Atoi(string(rest))
		}
	}
	c.reply.Reset()
	if length >= 0 {
		_, err = io.CopyN(&c.reply, c.reader, int64(length))
	} else if _, err = c.reply.ReadFrom(httputil.NewChunkedReader(c.reader)); err == nil {
		_, err = c.reader.ReadSlice('\n')
	}
	return status, err
}

// create fails on a repeat, which would be quicker than the work that is to be measured.
func (c *client) create(method, path, body string) error {
	return c.call(func() bool { return c.status == http.StatusCreated }, method, path, body)
}

func (c *client) succeed(method, path, body string) error {
	return c.call(func() bool { return c.status/100 == 2 }, method, path, body)
}

// refused fails unless the request is refused for a cause that has a word in it.
func (c *client) refused(word, method, path, body string) error {
	return c.call(func() bool { return c.status/100 == 4 && bytes.Contains(c.reply.Bytes(), []byte(word)) }, method, path, body)
}

func (c *client) get(path string) error { return c.succeed(http.MethodGet, path, "") }

func (c *client) close() {
	if c.conn != nil {
		_ = c.conn.Close()
	}
}
