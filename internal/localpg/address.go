package localpg

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// maxSocketDir leaves room for "/.s.PGSQL.65535" in the 103 bytes that macOS,
// the strictest system, allows a socket's path.
const maxSocketDir = 88

// URL reaches the database "postgres" as its superuser over the private socket.
// It is valid until Close.
func (s *Server) URL() string {
	host := strings.ReplaceAll(url.QueryEscape(s.socket.path), "+", "%20")
	host = strings.ReplaceAll(host, "%2F", "/")
	return "postgres://postgres@/postgres?host=" + host + "&port=" + strconv.Itoa(s.port)
}

// TCPURL reaches the same database over Options.Port. Any local user can
// connect to a port, so it takes a password; each call makes a new role, which
// keeps the URLs of earlier calls valid.
func (s *Server) TCPURL(ctx context.Context) (string, error) {
	if s.options.Port != s.port {
		return "", errors.New("this PostgreSQL was started without that TCP port")
	}
	conn, err := pgx.Connect(ctx, s.URL())
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	role, password := "tcp_"+strings.ToLower(rand.Text()), rand.Text()
	if _, err := conn.Exec(ctx, fmt.Sprintf("CREATE ROLE %s LOGIN SUPERUSER PASSWORD '%s'", role, password)); err != nil {
		return "", err
	}
	return fmt.Sprintf("postgres://%s:%s@127.0.0.1:%d/postgres?sslmode=disable", role, password, s.port), nil
}

// socketDir is a path by which a client can name the directory of the socket.
type socketDir struct {
	path string
	temp string // holds the link, if path is one
}

// reach returns dir itself, or a short link to it when it is too long for a
// socket or has a comma, which clients read as a list of hosts.
func reach(dir string) (socketDir, error) {
	if len(dir) <= maxSocketDir && !strings.Contains(dir, ",") {
		return socketDir{path: dir}, nil
	}
	parent := os.TempDir()
	if len(parent) > maxSocketDir/2 || strings.Contains(parent, ",") {
		parent = "/tmp"
	}
	temp, err := os.MkdirTemp(parent, "tallystick-")
	if err != nil {
		return socketDir{}, err
	}
	link := socketDir{path: filepath.Join(temp, "pg"), temp: temp}
	return link, os.Symlink(dir, link.path)
}

func (d socketDir) remove() {
	if d.temp != "" {
		_ = os.Remove(d.path)
		_ = os.Remove(d.temp)
	}
}
