package bench

import (
	"errors"
	"os"

	"github.com/tallystick/tallystick/test/synthetic"
)

const importMemoryLimitMB = 1024

// imports times the import of a made-up Open Cap Format package, at two sizes.
func (r *run) imports() error {
	few, many := r.scaled(10_000), r.scaled(100_000)
	small, err := r.importPackage(few)
	if err != nil {
		return err
	}
	large, err := r.importPackage(many)
	if err != nil {
		return err
	}
	result := func(transactions int, j job, g goal) row {
		g.memoryLimitMB = importMemoryLimitMB
		return row{"Import of " + formatCount(transactions) + " transactions", sample{rate: float64(transactions) / j.took.Seconds(), p50: j.took}, j.memoryMB, g}
	}
	r.report.add(result(few, small, goal{}), result(many, large, linear(small.took, large.took)))
	return nil
}

func (r *run) importPackage(transactions int) (job, error) {
	file, err := os.CreateTemp("", "tallystick-bench-*.zip")
	if err != nil {
		return job{}, err
	}
	r.cleanups = append(r.cleanups, func() error { return os.Remove(file.Name()) })
	if err := errors.Join(synthetic.Write(file, transactions), file.Close()); err != nil {
		return job{}, err
	}
	schema := r.schema()
	if _, err := r.cli(schema, "migrate"); err != nil {
		return job{}, err
	}
	imported, err := r.cli(schema, "import", file.Name())
	if err == nil {
		_, err = r.cli(schema, "verify")
	}
	return imported, err
}
