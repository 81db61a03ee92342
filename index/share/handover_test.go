package share

import (
	"errors"
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/internal/sample"
)

// await polls. The test's own timeout ends a failure.
func await(done func() bool) {
	for !done() {
		time.Sleep(10 * time.Millisecond)
	}
}

func TestHigherRankTakesTheStore(t *testing.T) {
	dir, f := t.TempDir(), sample.Segment(0, "IR105", 1, 10)
	status := func() []byte { return nil }
	handles := []*Handle{open(t, dir, Options{})}
	e := put(t, handles[0], f)
	for _, opt := range []Options{{Status: status}, {Resident: true}, {Status: status, Resident: true}} {
		next := open(t, dir, opt)
		await(next.Owner)
		handles = append(handles, next, open(t, dir, opt)) // an equal does not
		for _, h := range handles {
			if checkRead(t, h, e, f); h.Owner() != (h == next) {
				t.Fatalf("rank %d owns the store beside rank %d", h.opt.rank(), opt.rank())
			}
		}
	}
}

func TestShortCommandLetsGoWhenIdle(t *testing.T) {
	dir, f := t.TempDir(), sample.Segment(0, "IR105", 1, 10)
	first := open(t, dir, Options{})
	e := put(t, first, f)
	must(t, first.Close())
	short := open(t, dir, Options{Options: index.Options{Existing: true}})
	await(func() bool { return !short.Owner() })
	store, err := index.Open(dir, index.Options{})
	must(t, err)
	must(t, store.Close())
	checkRead(t, short, e, f)
}

func TestSuspendedOwnerHoldsNobodyUp(t *testing.T) {
	dir, f := t.TempDir(), sample.Segment(0, "IR105", 1, 10)
	host := open(t, dir, Options{})
	var e index.Entry
	host.Suspend(func() { e = put(t, open(t, dir, Options{}), f) })
	checkRead(t, host, e, f)
}

func TestSuspendedOwnerHasHungUpBeforeItStops(t *testing.T) {
	dir := t.TempDir()
	host := open(t, dir, Options{})
	for range 10 {
		host.Generation() // it takes the store again
		conn, err := dial(dir)
		must(t, err)
		raw, err := conn.(syscall.Conn).SyscallConn()
		must(t, err)
		host.Suspend(func() {
			must(t, raw.Control(func(fd uintptr) { _, err = syscall.Read(int(fd), make([]byte, 1)) }))
		})
		if must(t, conn.Close()); errors.Is(err, syscall.EAGAIN) {
			t.Fatal("a guest is still connected")
		}
	}
}

func TestEveryCallToAStoppedOwnerEnds(t *testing.T) {
	dir, f := t.TempDir(), sample.Segment(0, "IR105", 1, 4<<20) // more than the socket's buffer
	owner := startOwner(t, dir)
	guest, idle := open(t, dir, Options{}), open(t, dir, Options{})
	must(t, owner.Process.Signal(syscall.SIGSTOP))
	var status syscall.WaitStatus
	_, err := syscall.Wait4(owner.Process.Pid, &status, syscall.WUNTRACED, nil)
	must(t, err)
	usual := maxSilence
	maxSilence = 2 * tick
	_, putErr := guest.Put(f)
	_, listErr := guest.List(".")
	_, openErr := Open(dir, Options{})
	maxSilence = usual
	for _, err := range []error{putErr, listErr, openErr} {
		if !errors.Is(err, index.ErrBusy) || !strings.Contains(err.Error(), fmt.Sprint("process ", owner.Process.Pid)) {
			t.Errorf("got %v", err)
		}
	}
	waiting := make(chan uint64)
	go func() { waiting <- idle.Generation() }()
	must(t, idle.Close())
	<-waiting

	must(t, owner.Process.Signal(syscall.SIGCONT))
	await(func() bool { _, err := guest.List("."); return err == nil })
	checkRead(t, guest, put(t, guest, f), f)
}

func TestGuestIsAFinderAndAnOutbox(t *testing.T) {
	dir := t.TempDir()
	open(t, dir, Options{})
	guest := open(t, dir, Options{Options: index.Options{Outbox: "s3://a"}})
	put(t, guest, sample.Segment(0, "IR105", 1, 10))
	generation := guest.Generation()
	e := put(t, guest, sample.Segment(0, "IR105", 2, 10))
	found, findErr := guest.FindFile(e.Path)
	changes, changesErr := guest.Changes(generation)
	observations, observationsErr := guest.Observations(sample.Start, time.Time{})
	entries, entriesErr := guest.Entries(e.Partition)
	parcels, err := guest.Parcels()
	must(t, errors.Join(findErr, changesErr, observationsErr, entriesErr, err))
	if found.Sum != e.Sum || len(changes.Folders) != 1 || len(observations) != 1 || len(entries) != 2 || len(parcels) != 1 || parcels[0].Sent {
		t.Fatalf("the guest sees %+v, %+v, %+v, %+v and %+v", found, changes, observations, entries, parcels)
	}
	must(t, guest.MarkSent(parcels[0]))
	if parcels, err := guest.Parcels(); err != nil || !parcels[0].Sent {
		t.Errorf("after a mark, the parcels are %+v (%v)", parcels, err)
	}
}
