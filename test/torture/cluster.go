package torture

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/internal/localpg"
)

// server is one server process at a time, behind its own proxy if there is one database.
type server struct {
	proxy       *proxy
	databaseURL string
	flags       []string
	process     atomic.Pointer[process]
}

type process struct {
	*exec.Cmd
	url    string
	killed atomic.Bool
	ended  chan struct{}
}

func (r *run) startCluster(dir string) error {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	port := free.Addr().(*net.TCPAddr).Port
	_ = free.Close()
	r.postgres, err = localpg.Start(r.ctx, localpg.Options{DataDir: dir, Port: port, Disposable: true, Settings: map[string]string{"shared_buffers": "128MB"}})
	if err != nil {
		return err
	}
	if r.db, err = pgxpool.New(r.ctx, r.postgres.URL()+"&pool_max_conns=16"); err != nil {
		return err
	}
	direct, err := r.postgres.TCPURL(r.ctx)
	if err != nil {
		return err
	}
	for range r.Servers {
		address, err := url.Parse(direct)
		if err != nil {
			return err
		}
		s := &server{}
		if s.proxy, err = newProxy(address.Host); err != nil {
			return err
		}
		address.Host, address.RawQuery = s.proxy.listener.Addr().String(), "sslmode=disable&application_name=server"
		s.databaseURL, r.servers = address.String(), append(r.servers, s)
		if err := r.start(s); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) start(s *server) error {
	arguments := append([]string{"serve", "--listen=127.0.0.1:0", "--lock-timeout=1s"}, s.flags...)
	p := &process{Cmd: exec.CommandContext(r.ctx, r.Program, arguments...), ended: make(chan struct{})}
	p.Env = append(os.Environ(), "TALLYSTICK_DATABASE_URL="+s.databaseURL)
	pipe, err := p.StderrPipe()
	if err == nil {
		err = p.Start()
	}
	if err != nil {
		return err
	}
	log := bufio.NewScanner(pipe)
	var last string
	for p.url == "" && log.Scan() {
		last = log.Text()
		_, rest, _ := strings.Cut(last, "msg=listening url=")
		p.url, _, _ = strings.Cut(rest, " ")
	}
	go func() {
		defer close(p.ended)
		for log.Scan() {
			if strings.Contains(log.Text(), `level=ERROR msg="request failed"`) {
				r.violation("internal error: %.600s", log.Text())
			}
		}
		if err := p.Wait(); !p.killed.Load() && r.ctx.Err() == nil {
			r.violation("recovery: a server ended by itself: %v", err)
		}
	}()
	if s.process.Store(p); p.url == "" {
		return errors.New("a server did not start: " + last)
	}
	return nil
}

// kill ends the server as kill -9 does.
func (s *server) kill() {
	if p := s.process.Load(); p != nil {
		p.killed.Store(true)
		_ = p.Process.Kill()
		<-p.ended
	}
}

func (r *run) killServers() {
	for _, s := range r.servers {
		s.kill()
	}
}

func (r *run) stopCluster() error {
	r.killServers()
	for _, s := range r.servers {
		s.proxy.close()
	}
	if r.db != nil {
		r.db.Close()
	}
	if r.postgres == nil {
		return nil
	}
	if err := r.postgres.Close(); err != nil {
		return fmt.Errorf("stop PostgreSQL: %w", err)
	}
	return nil
}
