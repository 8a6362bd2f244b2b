package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"net/http"
	"time"
)

const (
	httpClients = 64
	// reconnectAfter is below the time for which the server keeps an idle connection.
	reconnectAfter = time.Minute
)

// client is one kept-alive HTTP/1.1 connection. It shares the machine with the server and the
// database, so it does without the goroutines of an http.Client.
type client struct {
	address string
	conn    net.Conn
	reader  *bufio.Reader
	usedAt  time.Time
	request []byte
	reply   bytes.Buffer // the body of the last reply
}

// call sends a request, and fails unless the status is the one wanted.
func (c *client) call(want int, method, path, body string) (err error) {
	if c.conn == nil || time.Since(c.usedAt) > reconnectAfter {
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
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	c.reply.Reset()
	if _, err := c.reply.ReadFrom(response.Body); err != nil {
		return err
	}
	if response.StatusCode != want {
		return fmt.Errorf("%s %s: %s: %.500s", method, path, response.Status, c.reply.Bytes())
	}
	return nil
}

func (c *client) create(method, path, body string) error {
	return c.call(http.StatusCreated, method, path, body)
}

func (c *client) get(path string) error { return c.call(http.StatusOK, http.MethodGet, path, "") }

func (c *client) close() {
	if c.conn != nil {
		_ = c.conn.Close()
	}
}
