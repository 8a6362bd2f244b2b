package localpg

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// startStopTimeout bounds a start or a stop. Crash recovery of a full write-ahead log
// is the slowest case.
const startStopTimeout = 5 * time.Minute

// ErrNoCluster means that a data directory that had to exist is missing or was never used.
var ErrNoCluster = errors.New("there is no database")

// Options says where and how to run PostgreSQL. Port, Settings and Disposable
// take effect only for the caller that starts it, not for one that joins.
type Options struct {
	// DataDir is created if it is missing.
	DataDir string
	// MustExist fails with [ErrNoCluster], and creates nothing, unless DataDir holds a cluster.
	MustExist bool
	// BinDir holds postgres and initdb. If empty, $TALLYSTICK_PG_BIN is used,
	// and failing that the usual places are searched.
	BinDir string
	// Port also serves this loopback TCP port; see [Server.TCPURL].
	Port int
	// Settings are laid over the built-in PostgreSQL settings.
	Settings map[string]string
	// Disposable ends PostgreSQL if this process dies (Linux only).
	Disposable bool
	// Logger may be nil.
	Logger *slog.Logger
}

// Server is one user's hold on a private PostgreSQL.
type Server struct {
	options Options
	dir     string   // the absolute data directory
	users   *os.File // our share of users.lock
	socket  socketDir
	port    int
	close   func() error
}

// Start starts the PostgreSQL of a data directory or joins it, and returns once
// it accepts connections.
func Start(ctx context.Context, options Options) (*Server, error) {
	if options.DataDir == "" {
		return nil, errors.New("private PostgreSQL: no data directory given")
	}
	if options.Logger == nil {
		options.Logger = slog.New(slog.DiscardHandler)
	}
	dir, err := filepath.Abs(options.DataDir)
	if err != nil {
		return nil, err
	}
	s := &Server{options: options, dir: dir}
	s.close = sync.OnceValue(s.leave)
	if err := s.join(ctx); err != nil {
		return nil, fmt.Errorf("private PostgreSQL in %s: %w", dir, errors.Join(err, s.Close()))
	}
	return s, nil
}

// Close gives up the hold, and stops PostgreSQL if nobody else has one.
func (s *Server) Close() error { return s.close() }

// Crash stops PostgreSQL in immediate mode, whoever else uses it. Its next
// start goes through crash recovery.
func (s *Server) Crash(ctx context.Context) error {
	return s.exclusively(ctx, func(ctx context.Context) error { return s.stop(ctx, immediateShutdown) })
}

// Resume starts PostgreSQL again, at the same addresses, if it is not running.
func (s *Server) Resume(ctx context.Context) error {
	return s.exclusively(ctx, s.ensureRunning)
}

// Supervise starts PostgreSQL again whenever it has died, until ctx ends.
func (s *Server) Supervise(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		}
		if running, err := s.running(); err == nil && !running {
			s.options.Logger.Warn("the private PostgreSQL has stopped; starting it again", "log", s.LogPath())
			if err := s.Resume(ctx); err != nil && ctx.Err() == nil {
				s.options.Logger.Error("the private PostgreSQL does not start", "error", err)
			}
		}
	}
}

// LogPath is the file that PostgreSQL logs to.
func (s *Server) LogPath() string { return filepath.Join(s.dir, "postgres.log") }

// ClusterDir is PostgreSQL's own data directory.
func (s *Server) ClusterDir() string { return filepath.Join(s.dir, "postgres") }

func (s *Server) join(ctx context.Context) error {
	if _, err := os.Stat(filepath.Join(s.dir, "PG_VERSION")); err == nil {
		return errors.New("this is PostgreSQL's own data directory and was left untouched: " +
			"give the directory above it, or start it yourself and give its URL")
	}
	if entries, err := os.ReadDir(s.ClusterDir()); s.options.MustExist && len(entries) == 0 && !errors.Is(err, os.ErrPermission) {
		return ErrNoCluster
	}
	if err := os.MkdirAll(s.dir, dataDirMode); err != nil {
		return err
	}
	return s.exclusively(ctx, func(ctx context.Context) (err error) {
		if err = s.ensureCluster(ctx); err != nil {
			return err
		}
		if s.users, err = s.lock(ctx, "users.lock", shared); err != nil {
			return err
		}
		if s.socket, err = reach(s.ClusterDir()); err != nil {
			return err
		}
		return s.ensureRunning(ctx)
	})
}

func (s *Server) leave() error {
	if s.users == nil {
		return nil
	}
	defer s.socket.remove()
	defer s.users.Close()
	return s.exclusively(context.Background(), func(ctx context.Context) error {
		defer unlock(s.users)
		if last, err := tryLock(s.users, exclusive); err != nil || !last {
			return err
		}
		return s.stop(ctx, fastShutdown)
	})
}

// exclusively runs fn while no other user can start, join or leave.
func (s *Server) exclusively(ctx context.Context, fn func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, startStopTimeout)
	defer cancel()
	file, err := s.lock(ctx, "start.lock", exclusive)
	if err != nil {
		return err
	}
	defer file.Close()
	defer unlock(file)
	return fn(ctx)
}

func (s *Server) lock(ctx context.Context, name string, mode lockMode) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(s.dir, name), os.O_RDONLY|os.O_CREATE, 0o644)
	if err != nil {
		return nil, err
	}
	if err := poll(ctx, func() (bool, error) { return tryLock(file, mode) }); err != nil {
		return nil, errors.Join(fmt.Errorf("waiting for %s: %w", name, err), file.Close())
	}
	return file, nil
}

// poll calls done until it says so or fails, or ctx ends.
func poll(ctx context.Context, done func() (bool, error)) error {
	tick := time.NewTicker(15 * time.Millisecond)
	defer tick.Stop()
	for {
		if ok, err := done(); ok || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-tick.C:
		}
	}
}
