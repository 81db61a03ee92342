package disk

import (
	"errors"
	"io/fs"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// ErrFull is index.ErrFull, for the packages below that one.
var ErrFull = errors.New("the store's disk is full")

// IsFull reports an error that comes from a lack of room.
func IsFull(err error) bool { return isAny(err, ErrFull, unix.ENOSPC, unix.EDQUOT) }

// Transient reports an error that comes from the state of the machine, and says
// nothing against the data. EIO is not one: a bad sector gives it for good.
func Transient(err error) bool {
	return IsFull(err) || isAny(err, fs.ErrClosed, unix.EACCES, unix.EPERM, unix.EROFS, unix.EMFILE, unix.ENFILE, unix.ENOMEM,
		unix.EAGAIN, unix.EINTR, unix.ETIMEDOUT, unix.ESTALE, unix.ENOTCONN, unix.ENODEV)
}

// isAny also looks at the text, which is all that Badger keeps of most errors.
func isAny(err error, kinds ...error) bool {
	return err != nil && slices.ContainsFunc(kinds, func(kind error) bool {
		return errors.Is(err, kind) || strings.Contains(err.Error(), kind.Error())
	})
}
