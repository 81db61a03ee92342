package main

import (
	"os"
	"os/signal"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/index/share"
)

var (
	// storeInUse is the store that the command is using, if any.
	storeInUse atomic.Pointer[share.Handle]
	// suspension is read-locked while a store is being opened or closed, when the
	// process holds it and has no way to let go.
	suspension sync.RWMutex
)

func openStore(dir string, opt share.Options) (*share.Handle, error) {
	suspension.RLock()
	defer suspension.RUnlock()
	store, err := share.Open(dir, opt)
	storeInUse.Store(store)
	return store, err
}

func closeStore(store *share.Handle) error {
	suspension.RLock()
	defer suspension.RUnlock()
	storeInUse.Store(nil)
	return store.Close()
}

// suspend calls stop at a time when the process does not hold the store.
func suspend(stop func()) {
	suspension.Lock()
	defer suspension.Unlock()
	if store := storeInUse.Load(); store != nil {
		store.Suspend(stop)
	} else {
		stop()
	}
}

// suspendPolitely makes Ctrl-Z let go of the store before the process stops, so
// that no other command has to wait for it.
func suspendPolitely() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, unix.SIGTSTP)
	go func() {
		runtime.LockOSThread()
		for range signals {
			// A signal to this very thread stops it before the call returns.
			suspend(func() { _ = unix.Tgkill(os.Getpid(), unix.Gettid(), unix.SIGSTOP) })
		}
	}()
}
