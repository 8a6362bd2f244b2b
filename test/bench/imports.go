package bench

import (
	"errors"
	"os"

	"github.com/tallystick/tallystick/test/synthetic"
)

// imports times the import of a made-up Open Cap Format package, as a whole run of the program.
func (r *run) imports() error {
	file, err := os.CreateTemp("", "tallystick-bench-*.zip")
	if err != nil {
		return err
	}
	r.cleanups = append(r.cleanups, func() error { return os.Remove(file.Name()) })
	transactions, at := r.scaled(100_000), r.newSite()
	if err := errors.Join(synthetic.Write(file, transactions), file.Close()); err != nil {
		return err
	}
	if _, err := r.cli(at, "migrate"); err != nil {
		return err
	}
	imported, err := r.cli(at, "import", file.Name())
	if err != nil {
		return err
	}
	r.add(row{
		work: "An Open Cap Format package of " + formatCount(transactions) + " transactions",
		took: imported.took, sample: rateOf(transactions, imported.took), memoryMB: imported.memoryMB,
	})
	_, err = r.cli(at, "verify")
	return err
}
