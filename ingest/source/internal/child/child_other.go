//go:build !linux

package child

import (
	"os"
	"syscall"
)

// Elsewhere a child that outlives us ends at its next write to the broken pipe.
func attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func growPipe(*os.File) {}
