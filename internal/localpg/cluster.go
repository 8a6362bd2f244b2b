package localpg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// ensureCluster initialises the cluster unless its directory holds anything.
func (s *Server) ensureCluster(ctx context.Context) error {
	entries, err := os.ReadDir(s.ClusterDir())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if len(entries) > 0 {
		_, err := s.clusterVersion()
		return err
	}
	return s.initialise(ctx)
}

func (s *Server) clusterVersion() (int, error) {
	text, err := os.ReadFile(filepath.Join(s.ClusterDir(), "PG_VERSION"))
	if err != nil {
		return 0, fmt.Errorf("%s holds files but no readable cluster, and was left untouched: %w", s.ClusterDir(), err)
	}
	major, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || major < minVersion {
		return 0, fmt.Errorf("%s is of PostgreSQL %q and was left untouched: version %d or later is needed",
			s.ClusterDir(), strings.TrimSpace(string(text)), minVersion)
	}
	return major, nil
}

// initialise builds the cluster aside and renames it into place, so that an
// interrupted first start is never mistaken for data.
func (s *Server) initialise(ctx context.Context) error {
	bin, err := findBinaries(ctx, s.options.BinDir, anyVersion)
	if err != nil {
		return err
	}
	s.options.Logger.Info("creating a private PostgreSQL", "dir", s.dir, "binaries", bin)
	draft, err := os.MkdirTemp(s.dir, "initdb-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft)

	// A UTF-8 character type makes lower() know more than ASCII. Systems name theirs differently.
	for _, ctype := range []string{"C.UTF-8", "en_US.UTF-8", "C"} {
		if err = initdb(ctx, bin, draft, ctype); err == nil || !strings.Contains(err.Error(), "invalid locale") {
			break
		}
	}
	if err != nil {
		return err
	}
	// Remove takes only an empty directory.
	if err := os.Remove(s.ClusterDir()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Rename(draft, s.ClusterDir()); err != nil {
		return err
	}
	return syncDir(s.dir)
}

func initdb(ctx context.Context, bin, path, ctype string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	cmd, err := command(ctx, bin, "initdb", dir, "--username=postgres", "--encoding=UTF8", "--locale=C",
		"--lc-ctype="+ctype, "--data-checksums", "--auth-local=trust", "--auth-host=scram-sha-256")
	if err != nil {
		return err
	}
	if output, err := cmd.CombinedOutput(); err != nil {
		return cmp.Or(ctx.Err(), fmt.Errorf("initdb: %w: %s", err, output))
	}
	return nil
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
