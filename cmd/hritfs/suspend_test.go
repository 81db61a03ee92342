package main

import (
	"errors"
	"syscall"
	"testing"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/share"
)

func TestSuspendedCommandIsNeverHalfwayIntoTheStore(t *testing.T) {
	a, done := &app{store: t.TempDir()}, make(chan error)
	go func() {
		var err error
		for range 5 {
			err = errors.Join(err, a.withStore(share.Options{}, func(*share.Handle) error { return nil }))
		}
		done <- err
	}()
	for {
		select {
		case err := <-done:
			if err != nil {
				t.Error(err)
			}
			return
		case <-time.After(time.Millisecond):
		}
		suspend(func() {
			store, err := index.Open(a.store, index.Options{})
			if err == nil {
				err = store.Close()
			}
			if err != nil {
				t.Error("another process would find that", err)
			}
		})
	}
}

func TestStationNeverWaitsForAStoppedCommand(t *testing.T) {
	for name, stop := range map[string]syscall.Signal{"before the mount": syscall.SIGTSTP, "beside the mount": syscall.SIGSTOP} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.ingestMade()
			ingest := s.command("hritfs", "ingest", "-") // it owns the store while it waits for input
			_, err := ingest.StdinPipe()
			s.check(err)
			s.check(ingest.Start())
			defer func() { _, _ = ingest.Process.Kill(), ingest.Wait() }()
			s.await("the ingest", func() bool { return s.status().Running })
			var mount *process
			if stop == syscall.SIGSTOP {
				mount = s.serve()
				s.await("the handover", func() bool { return s.status().Mount != "" })
			}
			s.check(ingest.Process.Signal(stop))
			_, err = syscall.Wait4(ingest.Process.Pid, nil, syscall.WUNTRACED, nil)
			if s.check(err); mount == nil {
				mount = s.serve()
			}
			if s.run("ls", s.mount+"/latest/IR105/"); mount.stop(syscall.SIGTERM) != exitDone {
				t.Error("the mount failed")
			}
		})
	}
}
