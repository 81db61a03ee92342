package large

import "golang.org/x/sys/unix"

// advise is a hint, so its failure does not matter.
func advise(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
