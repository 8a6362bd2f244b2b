package localpg

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const maxLogBytes = 16 << 20

// ensureRunning returns once PostgreSQL accepts connections. One found starting
// is awaited; one found stopping is awaited and then started again.
func (s *Server) ensureRunning(ctx context.Context) error {
	var exited <-chan error
	err := poll(ctx, func() (bool, error) {
		select {
		case err := <-exited:
			return false, fmt.Errorf("PostgreSQL did not start (%w); its log ends:\n%s", err, s.logTail())
		default:
		}
		running, err := s.running()
		if err == nil && !running && exited == nil {
			exited, err = s.launch(ctx)
		}
		return running && s.accepts(ctx), err
	})
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("PostgreSQL accepts no connections (%w); its log ends:\n%s", err, s.logTail())
	}
	return err
}

// running reports whether any process of this cluster lives.
func (s *Server) running() (bool, error) {
	dir, err := os.Open(s.ClusterDir())
	if err != nil {
		return false, err
	}
	defer dir.Close()
	defer unlock(dir)
	free, err := tryLock(dir, shared)
	return !free, err
}

func (s *Server) accepts(ctx context.Context) bool {
	postmaster, ok := s.postmaster()
	if !ok || !postmaster.ready {
		return false
	}
	if s.port != postmaster.port { // unchanged on Resume, when others may be reading it
		s.port = postmaster.port
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	conn, err := pgconn.Connect(ctx, s.URL())
	if err != nil {
		return false
	}
	_ = conn.Close(ctx)
	return true
}

// launch starts the postmaster. The channel reports its end.
func (s *Server) launch(ctx context.Context) (<-chan error, error) {
	major, err := s.clusterVersion()
	if err != nil {
		return nil, err
	}
	bin, err := findBinaries(ctx, s.options.BinDir, major)
	if err != nil {
		return nil, err
	}
	dir, err := os.Open(s.ClusterDir())
	if err != nil {
		return nil, err
	}
	defer dir.Close() // the lock lives on in the child's copy
	if err := poll(ctx, func() (bool, error) { return tryLock(dir, exclusive) }); err != nil {
		return nil, err
	}
	s.clearStaleLocks()
	log, err := s.openLog()
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd, err := command(context.WithoutCancel(ctx), bin, "postgres", dir, s.settings()...)
	if err != nil {
		return nil, err
	}
	cmd.Stdout, cmd.Stderr = log, log
	if s.options.Disposable {
		dieWithParent(cmd)
	}
	started, exited := make(chan error), make(chan error, 1)
	go func() {
		// Linux takes the thread that forked for the parent, so that thread must last.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		if started <- err; err == nil {
			_ = cmd.Wait()
			exited <- errors.New(cmd.ProcessState.String())
		}
	}()
	s.options.Logger.Debug("starting the private PostgreSQL", "dir", s.dir, "version", major)
	return exited, <-started
}

// stop signals the postmaster and waits for all of its processes to end.
func (s *Server) stop(ctx context.Context, how os.Signal) error {
	signalled := false
	return poll(ctx, func() (bool, error) {
		running, err := s.running()
		if err != nil || !running {
			return true, err
		}
		if postmaster, ok := s.postmaster(); ok && !signalled {
			signalled = true
			err = signal(postmaster.pid, how)
		}
		return false, err
	})
}

func signal(pid int, sig os.Signal) error {
	process, err := os.FindProcess(pid)
	if err != nil {
		return err
	}
	defer process.Release() //nolint:errcheck // it only frees a handle
	if err := process.Signal(sig); !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	return nil
}

// postmaster is what postmaster.pid says.
type postmaster struct {
	pid, port int
	ready     bool
}

func (s *Server) postmaster() (postmaster, bool) {
	const pidLine, portLine, statusLine = 0, 3, 7
	text, _ := os.ReadFile(filepath.Join(s.ClusterDir(), "postmaster.pid"))
	lines := strings.Split(string(text), "\n")
	if len(lines) <= portLine {
		return postmaster{}, false
	}
	pid, _ := strconv.Atoi(lines[pidLine])
	port, _ := strconv.Atoi(lines[portLine])
	ready := len(lines) > statusLine && strings.TrimSpace(lines[statusLine]) == "ready"
	return postmaster{pid: pid, port: port, ready: ready}, pid > 0
}

// clearStaleLocks removes the lock files of a dead postmaster whose id now
// belongs to a zombie or to another program: PostgreSQL would take either for
// a live server. Every other case is left to PostgreSQL's own judgement.
func (s *Server) clearStaleLocks() {
	postmaster, ok := s.postmaster()
	if !ok {
		return
	}
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", postmaster.pid))
	if err != nil || strings.Contains(string(stat), " (post") && !strings.Contains(string(stat), ") Z ") {
		return
	}
	_ = os.Remove(filepath.Join(s.ClusterDir(), "postmaster.pid"))
	_ = os.Remove(filepath.Join(s.ClusterDir(), fmt.Sprintf(".s.PGSQL.%d.lock", postmaster.port)))
}

func (s *Server) openLog() (*os.File, error) {
	if info, err := os.Stat(s.LogPath()); err == nil && info.Size() > maxLogBytes {
		_ = os.Rename(s.LogPath(), s.LogPath()+".old")
	}
	return os.OpenFile(s.LogPath(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
}

func (s *Server) logTail() string {
	text, _ := os.ReadFile(s.LogPath())
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return strings.Join(lines[max(0, len(lines)-8):], "\n")
}
