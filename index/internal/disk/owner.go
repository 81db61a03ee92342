package disk

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// HandBack gives the files that root has made in some parts of another user's
// store to that user. Badger makes some with mode 0600, so one sudo would
// lock a service out.
func HandBack(dir string, parts ...string) error {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return nil
	}
	owner := info.Sys().(*syscall.Stat_t)
	if owner.Uid == 0 {
		return nil
	}
	// The folder is the user's, so no link in it may lead to someone else's file.
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	give := func(name string, _ fs.DirEntry, err error) error {
		if err != nil {
			return nil // a part that this store does not have
		}
		info, err := root.Lstat(name)
		if err != nil {
			return err
		}
		if stat := info.Sys().(*syscall.Stat_t); stat.Uid == 0 && (info.IsDir() || info.Mode().IsRegular() && stat.Nlink == 1) {
			return root.Lchown(name, int(owner.Uid), int(owner.Gid))
		}
		return nil
	}
	for _, part := range append(parts, ballastName) {
		err = errors.Join(err, fs.WalkDir(root.FS(), part, give))
	}
	if errors.Is(err, syscall.EROFS) { // then nothing was made
		err = nil
	}
	return errors.Join(err, root.Close())
}
