package localpg

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"syscall"
)

var errWindows = errors.New("not available on Windows: give a database URL")

type lockMode int

const (
	shared lockMode = iota
	exclusive

	fastShutdown      = syscall.SIGINT
	immediateShutdown = syscall.SIGQUIT
)

func tryLock(*os.File, lockMode) (bool, error) { return false, errWindows }

func unlock(*os.File) {}

func command(context.Context, string, string, *os.File, ...string) (*exec.Cmd, error) {
	return nil, errWindows
}
