package radio

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// childAttributes make a child die with us. They also keep Ctrl-C from reaching
// it before us, which would look like a fault.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}

// growPipe makes room for tens of milliseconds of samples, if the system allows.
// The usual 64 KiB lasts three.
func growPipe(pipe *os.File) {
	if raw, err := pipe.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) })
	}
}
