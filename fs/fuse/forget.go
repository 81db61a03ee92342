package fuse

import (
	gofs "github.com/hanwen/go-fuse/v2/fs"
)

// maxInodes is about how many inodes the kernel is left to keep.
const maxInodes = 8192

// inodeQueue asks the kernel to forget the oldest inodes. Left alone it keeps
// every one until memory runs short, so one find or rsync over months of
// pictures would cost this process hundreds of megabytes.
type inodeQueue struct {
	added chan *gofs.Inode
}

func newInodeQueue(size int) *inodeQueue { return &inodeQueue{added: make(chan *gofs.Inode, size)} }

// add never waits: the caller is a request handler, and the kernel holds back
// a notification until the requests in the same folder are answered.
func (q *inodeQueue) add(inode *gofs.Inode) {
	select {
	case q.added <- inode:
	default:
	}
}

func (q *inodeQueue) run(done <-chan struct{}) {
	ring := make([]*gofs.Inode, cap(q.added))
	for next := 0; ; next = (next + 1) % len(ring) {
		select {
		case <-done:
			return
		case inode := <-q.added:
			if old := ring[next]; old != nil && !forget(old) {
				q.add(old)
			}
			ring[next] = inode
		}
	}
}

// forget reports false for a folder that should be tried again once its
// children are gone. The notifications are hints, so their errors do not matter.
func forget(inode *gofs.Inode) bool {
	name, parent := inode.Parent()
	if parent == nil {
		return true
	}
	if file, ok := inode.Operations().(*fileInode); ok {
		if file.handles.Load() == 0 {
			_ = parent.NotifyEntry(name)
		}
		return true
	}
	// Dropping a folder's name would break getcwd for a shell that sits in it.
	// Pruning, which Linux has from 6.18, spares what is in use.
	if parent.NotifyPrune([]*gofs.Inode{inode}) != 0 {
		return true
	}
	return len(inode.Children()) == 0
}
