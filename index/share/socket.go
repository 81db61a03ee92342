package share

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"syscall"
)

const socketName = "socket"

// inFolder calls use with a short path for the socket, since a socket's path
// may have only 107 bytes and a store's can have more.
func inFolder[T io.Closer](dir string, use func(path string) (T, error)) (T, error) {
	folder, err := os.Open(dir)
	if err != nil {
		var none T
		return none, err
	}
	defer func() { _ = folder.Close() }() // nothing was written
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), socketName))
}

func dial(dir string) (net.Conn, error) {
	return inFolder(dir, func(path string) (net.Conn, error) { return net.Dial("unix", path) })
}

// listen replaces any socket that a dead owner left.
func listen(dir string) (net.Listener, error) {
	return inFolder(dir, func(path string) (net.Listener, error) {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		// Linux gives the file the mode that the socket has when it is bound, so
		// it is never open to others.
		config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
			controlErr := raw.Control(func(fd uintptr) { err = syscall.Fchmod(int(fd), 0o600) })
			return errors.Join(controlErr, err)
		}}
		listener, err := config.Listen(context.Background(), "unix", path)
		if err == nil {
			listener.(*net.UnixListener).SetUnlinkOnClose(false) // the path will not lead here then
		}
		return listener, err
	})
}

// peer returns the process at the other end of a connection, or 0.
func peer(conn net.Conn) (process int32) {
	if raw, err := conn.(*net.UnixConn).SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // it only makes a message more helpful
			if credentials, err := syscall.GetsockoptUcred(int(fd), syscall.SOL_SOCKET, syscall.SO_PEERCRED); err == nil {
				process = credentials.Pid
			}
		})
	}
	return process
}
