package localpg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

const (
	minVersion = 15
	anyVersion = 0

	// BinVariable names a directory of PostgreSQL binaries to use, and no other.
	BinVariable = "TALLYSTICK_PG_BIN"
)

// ErrNotInstalled means that no suitable PostgreSQL binaries were found.
var ErrNotInstalled = errors.New("PostgreSQL is not installed")

// usualPlaces is where packages put the server's binaries, mostly off PATH.
var usualPlaces = []string{
	"/usr/lib/postgresql/*/bin",
	"/usr/pgsql-*/bin",
	"/usr/libexec/postgresql*",
	"/usr/lib/postgresql*/bin",
	"/usr/local/pgsql/bin",
	"/opt/homebrew/opt/postgresql*/bin",
	"/usr/local/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
	"/Library/PostgreSQL/*/bin",
}

// Binaries returns the directory of the newest usable PostgreSQL.
func Binaries(ctx context.Context) (string, error) { return findBinaries(ctx, "", anyVersion) }

// findBinaries returns the directory of the given major version, or of the newest.
func findBinaries(ctx context.Context, chosen string, major int) (string, error) {
	var best string
	var bestVersion int
	var passedOver []string
	for _, dir := range candidates(cmp.Or(chosen, os.Getenv(BinVariable))) {
		version, err := versionIn(ctx, dir)
		switch {
		case err != nil:
			passedOver = append(passedOver, err.Error())
		case version < minVersion, major != anyVersion && version != major:
			passedOver = append(passedOver, fmt.Sprintf("%s has version %d", dir, version))
		case version > bestVersion:
			best, bestVersion = dir, version
		}
	}
	if best != "" {
		return best, nil
	}
	return "", cmp.Or(ctx.Err(), notInstalled(major, passedOver))
}

func notInstalled(major int, passedOver []string) error {
	need := fmt.Sprintf("version %d or later is needed", minVersion)
	debian, homebrew := "postgresql", "postgresql@18"
	if major != anyVersion {
		need = fmt.Sprintf("the data was written by version %d and was left untouched", major)
		debian, homebrew = fmt.Sprintf("postgresql-%d", major), fmt.Sprintf("postgresql@%d", major)
	}
	install := "sudo apt-get install " + debian
	if runtime.GOOS == "darwin" {
		install = "brew install " + homebrew
	}
	return fmt.Errorf("%w: %s. Run `%s`, or set %s to the directory of its binaries, or give a database URL",
		ErrNotInstalled, strings.Join(append([]string{need}, passedOver...), "; "), install, BinVariable)
}

func candidates(chosen string) []string {
	if chosen != "" {
		chosen, _ = filepath.Abs(chosen)
		return []string{chosen}
	}
	places := append(filepath.SplitList(os.Getenv("PATH")), usualPlaces...)
	if home, err := os.UserHomeDir(); err == nil { // where `make postgres` unpacks one
		cache := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(home, ".cache"))
		places = append(places, filepath.Join(cache, "tallystick", "postgres-*", "bin"))
	}
	var dirs []string
	for _, place := range places {
		matches, _ := filepath.Glob(filepath.Join(place, "initdb"))
		for _, match := range matches {
			path, err := filepath.EvalSymlinks(match)
			if dir := filepath.Dir(path); err == nil && filepath.IsAbs(dir) && !slices.Contains(dirs, dir) {
				dirs = append(dirs, dir)
			}
		}
	}
	return dirs
}

func versionIn(ctx context.Context, dir string) (major int, err error) {
	program := filepath.Join(dir, "postgres")
	output, err := exec.CommandContext(ctx, program, "--version").Output()
	if err == nil {
		_, err = fmt.Sscanf(string(output), "postgres (PostgreSQL) %d", &major)
	}
	if err != nil {
		return 0, fmt.Errorf("%s does not run: %w", program, err)
	}
	return major, nil
}
