package localpg

import (
	"os"
	"os/exec"
)

const dataDirMode = 0o700

// inheritedPath names the cluster in a child without going through the
// directories above it.
func inheritedPath(*os.File) string { return "/proc/self/fd/3" }

func dieWithParent(cmd *exec.Cmd) { cmd.SysProcAttr.Pdeathsig = immediateShutdown }
