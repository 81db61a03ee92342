package child

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// attributes make a child die with us. Its own process group keeps Ctrl-C from
// reaching it before us, which would look like a fault.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}

// growPipe makes room for tens of milliseconds of samples, if the system allows.
// The usual 64 KiB lasts three.
func growPipe(pipe *os.File) {
	if raw, err := pipe.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) })
	}
}
