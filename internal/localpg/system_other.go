//go:build !linux

package localpg

import (
	"os"
	"os/exec"
)

// dataDirMode lets PostgreSQL's user pass through, which it must where a
// directory cannot be named by its descriptor.
const dataDirMode = 0o711

func inheritedPath(cluster *os.File) string { return cluster.Name() }

func dieWithParent(*exec.Cmd) {}
