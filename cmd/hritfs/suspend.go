package main

import (
	"os"
	"os/signal"
	"runtime"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/index/share"
)

// openStore is the store that the command is using, if any.
var openStore atomic.Pointer[share.Handle]

// suspendPolitely makes Ctrl-Z let go of the store before the process stops, so
// that no other command has to wait for it.
func suspendPolitely() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, unix.SIGTSTP)
	go func() {
		runtime.LockOSThread()
		// A signal to this very thread stops it before the call returns.
		stop := func() { _ = unix.Tgkill(os.Getpid(), unix.Gettid(), unix.SIGSTOP) }
		for range signals {
			if store := openStore.Load(); store != nil {
				store.Suspend(stop)
			} else {
				stop()
			}
		}
	}()
}
