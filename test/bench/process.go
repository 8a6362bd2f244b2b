package bench

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"
)

// server is a running `tallystick serve`.
type server struct {
	site
	address  string
	process  *exec.Cmd
	logEnded chan struct{}
	clients  []*client
}

func (r *run) command(at site, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(r.ctx, at.program, append(args, "--schema", at.schema)...)
	cmd.Env = append(os.Environ(), "TALLYSTICK_DATABASE_URL="+at.databaseURL)
	return cmd
}

// serve starts a server on loopback, which stops when the section ends at the latest.
func (r *run) serve(at site) (*server, error) {
	s := &server{site: at, process: r.command(at, "serve", "--listen", "127.0.0.1:0"), logEnded: make(chan struct{})}
	pipe, err := s.process.StderrPipe()
	if err == nil {
		err = s.process.Start()
	}
	if err != nil {
		return nil, err
	}
	r.cleanups = append(r.cleanups, s.stop)
	log := bufio.NewScanner(pipe)
	var last string
	for s.address == "" && log.Scan() {
		last = log.Text()
		if _, rest, ok := strings.Cut(last, "msg=listening url=http://"); ok {
			s.address, _, _ = strings.Cut(rest, " ")
		}
	}
	go func() {
		defer close(s.logEnded)
		for log.Scan() {
			if !strings.Contains(log.Text(), "level=INFO") {
				r.progress("server: %s", log.Text())
			}
		}
		_, _ = io.Copy(io.Discard, pipe)
	}()
	if s.address == "" {
		return nil, errors.New("the server did not start: " + last)
	}
	for range httpClients {
		s.clients = append(s.clients, &client{address: s.address})
	}
	return s, nil
}

func (s *server) stop() error {
	if s.process.ProcessState != nil {
		return nil
	}
	for _, c := range s.clients {
		c.close()
	}
	_ = s.process.Process.Signal(os.Interrupt)
	<-s.logEnded
	return s.process.Wait()
}

func (s *server) peakMB() int { return peakMB(s.process.Process.Pid) }

// peakMB is the most memory that a process has had resident, or 0 where the system does not tell.
func peakMB(pid int) (megabytes int) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kilobytes int
	_, _ = fmt.Sscan(rest, &kilobytes)
	return kilobytes >> 10
}

// job is a finished run of the program.
type job struct {
	took     time.Duration
	memoryMB int
}

// cli runs the program to its end, which must be a success.
func (r *run) cli(at site, args ...string) (j job, err error) {
	cmd := r.command(at, args...)
	var output bytes.Buffer
	cmd.Stdout, cmd.Stderr = &output, &output
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return j, err
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case <-time.After(20 * time.Millisecond):
			j.memoryMB = max(j.memoryMB, peakMB(cmd.Process.Pid))
		case err := <-ended:
			if err != nil {
				return j, fmt.Errorf("tallystick %s: %w: %.2000s", args[0], err, output.Bytes())
			}
			j.took = time.Since(began)
			r.progress("tallystick %s: %s, %d MB", args[0], formatDuration(j.took), j.memoryMB)
			return j, nil
		}
	}
}
