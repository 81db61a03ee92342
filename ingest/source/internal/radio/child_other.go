//go:build !linux

package radio

import (
	"os"
	"syscall"
)

// Elsewhere a child that outlives us ends at its next write to the broken pipe.
func childAttributes() *syscall.SysProcAttr { return nil }

func growPipe(*os.File) {}
