//go:build unix

package localpg

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

type lockMode int

const (
	shared    lockMode = syscall.LOCK_SH
	exclusive lockMode = syscall.LOCK_EX

	fastShutdown      = syscall.SIGINT
	immediateShutdown = syscall.SIGQUIT
)

func tryLock(file *os.File, mode lockMode) (bool, error) {
	err := syscall.Flock(int(file.Fd()), int(mode)|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) || errors.Is(err, syscall.EINTR) {
		return false, nil
	}
	return err == nil, os.NewSyscallError("flock", err)
}

// unlock does not leave it to Close: a child being forked elsewhere in this
// process may hold a copy of the descriptor for a moment.
func unlock(file *os.File) { _ = syscall.Flock(int(file.Fd()), syscall.LOCK_UN) }

// command prepares a PostgreSQL program to run on the cluster, which it
// inherits as descriptor 3. It gets a session of its own, so that Ctrl-C
// reaches only us and we stop it after our last write.
func command(ctx context.Context, bin, program string, cluster *os.File, args ...string) (*exec.Cmd, error) {
	attributes := &syscall.SysProcAttr{Setsid: true}
	path := cluster.Name()
	if os.Geteuid() == 0 {
		var err error
		if attributes.Credential, err = handOver(cluster); err != nil {
			return nil, err
		}
		if bin, err = runnableBy(ctx, attributes.Credential, bin); err != nil {
			return nil, err
		}
		path = inheritedPath(cluster)
	}
	cmd := exec.CommandContext(ctx, filepath.Join(bin, program), append([]string{"-D", path}, args...)...)
	cmd.Dir = "/"
	cmd.SysProcAttr = attributes
	cmd.ExtraFiles = []*os.File{cluster}
	// The rest of our environment may hold secrets, or PG variables meant for another server.
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return name != "PATH" && !strings.HasSuffix(name, "LD_LIBRARY_PATH")
	}), "LC_ALL=C")
	return cmd, nil
}
