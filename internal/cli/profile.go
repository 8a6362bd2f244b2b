package cli

import (
	"errors"
	"fmt"
	"os"
	"runtime/pprof"
)

// profiled calls work and, unless dir is empty, writes its CPU profile to a new file there.
func profiled(dir string, work func() error) error {
	if dir == "" {
		return work()
	}
	file, err := os.CreateTemp(dir, "tallystick-*.pprof")
	if err != nil {
		return fmt.Errorf("--profiles: %w", err)
	}
	if err = pprof.StartCPUProfile(file); err == nil {
		err = work()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, file.Close())
}
