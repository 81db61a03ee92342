//go:build !purego

package rows

import "golang.org/x/sys/cpu"

// vectors says whether the assembly may be called.
var vectors = cpu.X86.HasAVX2
