//go:build unix

package localpg

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// sharedCache is a place that only root may write and anyone may read.
const sharedCache = "/var/cache/tallystick"

// handOver returns the user to run PostgreSQL as when we are root: the
// cluster's owner. A cluster that root owns, being new or copied from a backup,
// is given to an unprivileged user first.
func handOver(cluster *os.File) (*syscall.Credential, error) {
	var stat syscall.Stat_t
	if err := syscall.Fstat(int(cluster.Fd()), &stat); err != nil {
		return nil, os.NewSyscallError("fstat", err)
	}
	if stat.Uid != 0 {
		return &syscall.Credential{Uid: stat.Uid, Gid: stat.Gid}, nil
	}
	owner, err := unprivilegedUser()
	if err != nil {
		return nil, err
	}
	// The top goes last: until then the new owner cannot swap a file under us.
	top := cluster.Name() + string(filepath.Separator)
	err = filepath.WalkDir(top, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || path == top {
			return err
		}
		return os.Lchown(path, int(owner.Uid), int(owner.Gid))
	})
	if err != nil {
		return nil, err
	}
	return owner, errors.Join(cluster.Chmod(0o700), cluster.Chown(int(owner.Uid), int(owner.Gid)))
}

func unprivilegedUser() (*syscall.Credential, error) {
	for _, name := range []string{"postgres", "nobody"} {
		account, err := user.Lookup(name)
		if err != nil {
			continue
		}
		uid, _ := strconv.Atoi(account.Uid)
		gid, _ := strconv.Atoi(account.Gid)
		if uid != 0 {
			return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, nil
		}
	}
	return nil, errors.New(`PostgreSQL will not run as root, and there is no user "postgres" or "nobody"`)
}

// runnableBy returns bin, or a copy of that installation in the shared cache if
// the user cannot reach it, as under /root.
func runnableBy(ctx context.Context, owner *syscall.Credential, bin string) (string, error) {
	probe := exec.CommandContext(ctx, filepath.Join(bin, "postgres"), "--version")
	probe.Dir = "/"
	probe.SysProcAttr = &syscall.SysProcAttr{Credential: owner}
	if err := probe.Run(); !errors.Is(err, fs.ErrPermission) {
		return bin, err
	}
	program, err := filepath.EvalSymlinks(probe.Path)
	if err != nil {
		return "", err
	}
	content, err := os.ReadFile(program)
	if err != nil {
		return "", err
	}
	target := filepath.Join(sharedCache, fmt.Sprintf("postgres-%.8x", sha256.Sum256(content)))
	if _, err := os.Stat(target); err != nil {
		if err := copyInstallation(ctx, filepath.Dir(filepath.Dir(program)), target); err != nil {
			return "", fmt.Errorf("user %d cannot run %s, and it could not be copied to %s: %w", owner.Uid, program, target, err)
		}
	}
	return filepath.Join(target, "bin"), nil
}

func copyInstallation(ctx context.Context, prefix, target string) error {
	if err := os.MkdirAll(sharedCache, 0o755); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(sharedCache, "copy-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft)
	// The copy becomes readable by all, so it takes PostgreSQL's files by name
	// and nothing else that may share the prefix.
	const script = `set -e; cd "$1"
		for part in bin/postgres bin/initdb lib/*.so* lib/*.dylib lib/postgresql share/postgresql \
			share/postgres.bki share/*.sample share/*.sql share/sql_features.txt share/extension share/timezone* share/tsearch_data; do
			[ -e "$part" ] || continue
			mkdir -p "$2/${part%%/*}"; cp -RP "$part" "$2/$part"
		done
		chmod -R go=u,go-w "$2"; chmod 755 "$2/.."`
	if output, err := exec.CommandContext(ctx, "/bin/sh", "-c", script, "copy", prefix, draft).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	if err := os.Rename(draft, target); err != nil && !errors.Is(err, fs.ErrExist) { // another process may have won
		return err
	}
	return nil
}
