package share

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/rpc"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/internal/sample"
)

// ownerVariable makes the test binary own the store that it names, until its input ends.
const ownerVariable = "HRITFS_TEST_OWNER"

func TestMain(m *testing.M) {
	if dir := os.Getenv(ownerVariable); dir != "" {
		_, err := Open(dir, Options{})
		fmt.Println(err)
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}
	os.Exit(m.Run())
}

// startOwner returns another process that owns the store.
func startOwner(t *testing.T, dir string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0])
	cmd.Env = append(os.Environ(), ownerVariable+"="+dir)
	_, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	must(t, errors.Join(inErr, outErr, cmd.Start()))
	if line, err := bufio.NewReader(stdout).ReadString('\n'); line != "<nil>\n" {
		t.Fatalf("the owner says %q, %v", line, err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // the test's end has killed it
	return cmd
}

var must = sample.Must

func open(t *testing.T, dir string, opt Options) *Handle {
	t.Helper()
	h, err := Open(dir, opt)
	must(t, err)
	t.Cleanup(func() { must(t, h.Close()) })
	return h
}

func put(t *testing.T, h *Handle, f xrit.File) index.Entry {
	t.Helper()
	result, err := h.Put(f)
	must(t, err)
	return result.Entry
}

func checkRead(t *testing.T, h *Handle, e index.Entry, want xrit.File) {
	t.Helper()
	if got, err := h.Read(e); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s reads as %d bytes less %v, and %v", e.Path, len(got.Data), got.Missing, err)
	}
}

func TestGuestSeesTheOwnersStore(t *testing.T) {
	dir := filepath.Join(t.TempDir(), strings.Repeat("long", 60)) // far more than a socket's path may have
	results := make(chan string, 4)
	report := func(who string) func(index.Result) {
		return func(r index.Result) { results <- fmt.Sprint(who, len(r.Finished)) }
	}
	host := open(t, dir, Options{Status: func() []byte { return []byte("receiving") }, OnResult: report("host")})
	guest := open(t, dir, Options{OnResult: report("guest")})
	if info, err := os.Stat(filepath.Join(dir, socketName)); err != nil || info.Mode() != fs.ModeSocket|0o600 || !host.Owner() || guest.Owner() {
		t.Fatalf("the socket is %v (%v), and the owners are %v and %v", info, err, host.Owner(), guest.Owner())
	}
	put(t, host, sample.Segment(0, "IR105", 1, 10))
	f := sample.Without(sample.Segment(0, "IR105", sample.Segments, 2<<20), 5000, 100)
	e := put(t, guest, f)
	checkRead(t, guest, e, f)
	if got := fmt.Sprint(<-results, <-results, <-results, len(results)); got != "host0host1guest10" {
		t.Errorf("the results went to %s", got)
	}

	type view struct {
		Listing    index.Listing
		Head       []byte
		Latest     map[string]string
		Generation uint64
		Usage      index.Usage
		Status     []byte
		Verdict    index.Verdict
		Removed    []index.Removal
	}
	look := func(h *Handle) (v view) {
		var errs [7]error
		v.Removed, errs[0] = h.Prune(index.Limits{Keep: time.Hour}, true)
		v.Listing, errs[1] = h.List("20240101/FD/000/IR105")
		v.Head, errs[2] = h.Head(e)
		v.Latest, errs[3] = h.Latest()
		v.Usage, errs[4] = h.Usage()
		v.Status, errs[5] = h.Status()
		v.Verdict, errs[6] = h.Verify(t.Context(), nil)
		must(t, errors.Join(errs[:]...))
		v.Generation, v.Usage.Free = h.Generation(), 0
		return v
	}
	if got, want := look(guest), look(host); !reflect.DeepEqual(got, want) || got.Verdict.Files != 2 || len(got.Removed) != 1 {
		t.Errorf("the guest sees %+v, and the host %+v", got, want)
	}
}

func TestErrorKeepsItsKind(t *testing.T) {
	dir, f := t.TempDir(), sample.Segment(0, "IR105", 1, 5000)
	first := open(t, dir, Options{})
	e := put(t, first, f)
	must(t, first.Close())
	logs, err := filepath.Glob(filepath.Join(dir, "partitions", "*", "*.vlog"))
	must(t, err)
	data, err := os.ReadFile(logs[0])
	must(t, err)
	data[bytes.Index(data, f.Data[4000:4016])]++
	must(t, os.WriteFile(logs[0], data, 0o644))

	open(t, dir, Options{Options: index.Options{Reserve: 1 << 60}})
	guest := open(t, dir, Options{})
	check := func(err, want error) {
		t.Helper()
		for _, kind := range kinds {
			if err == nil || errors.Is(err, kind) != errors.Is(want, kind) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
	}
	_, err = guest.Read(e)
	check(err, index.ErrCorrupt)
	_, err = guest.List("absent")
	check(err, fs.ErrNotExist)
	_, err = guest.Put(sample.Segment(1, "IR105", 1, 10))
	check(err, index.ErrFull)
	_, err = guest.Put(xrit.File{})
	check(err, errors.New("no kind"))
	if verdict, err := guest.Verify(t.Context(), func(_, _ int64) {}); err != nil || len(verdict.Faults) != 1 || verdict.Faults[0].Path != e.Path {
		t.Errorf("verification gives %+v, %v", verdict, err)
	}
	must(t, guest.Close())
	_, err = guest.List(".")
	check(err, fs.ErrClosed)
}

func TestGuestsGoOnWhenTheOwnerLeaves(t *testing.T) {
	const guests, files = 3, 4
	dir := t.TempDir()
	host := open(t, dir, Options{})
	var started, done sync.WaitGroup
	started.Add(guests)
	for _, channel := range sample.Channels[:guests] {
		guest := open(t, dir, Options{})
		done.Go(func() {
			for segment := range files {
				if _, err := guest.Put(sample.Segment(0, channel, segment+1, 10)); err != nil {
					t.Error(err)
				}
				if segment == 0 {
					started.Done()
				}
			}
			if err := guest.Close(); err != nil {
				t.Error(err)
			}
		})
	}
	started.Wait()
	must(t, host.Close())
	done.Wait()
	if _, err := os.Stat(filepath.Join(dir, socketName)); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the socket is left behind: %v", err)
	}
	if verdict, err := open(t, dir, Options{}).Verify(t.Context(), nil); err != nil || verdict.Files != guests*files || len(verdict.Faults) > 0 {
		t.Errorf("verification gives %+v, %v", verdict, err)
	}
}

func TestGuestGoesOnWhenTheOwnerIsKilled(t *testing.T) {
	dir, f := t.TempDir(), sample.Segment(0, "IR105", 1, 5000)
	cmd := startOwner(t, dir)
	guest := open(t, dir, Options{})
	e, generation := put(t, guest, f), guest.Generation()
	if guest.Owner() {
		t.Fatal("two processes own the store")
	}
	must(t, cmd.Process.Kill())
	_ = cmd.Wait() // it reports the kill
	checkRead(t, guest, e, f)
	if !guest.Owner() || guest.Generation() == generation {
		t.Errorf("the guest is the owner: %v; the generation went from %d to %d", guest.Owner(), generation, guest.Generation())
	}
	checkRead(t, open(t, dir, Options{}), e, f) // through a new socket, in place of the dead one
}

func TestIdleStationTakesOver(t *testing.T) {
	dir := t.TempDir()
	host := open(t, dir, Options{})
	server := open(t, dir, Options{Status: func() []byte { return []byte("mounted") }})
	must(t, host.Close())
	for !server.Owner() { // the test's own timeout ends a failure
		time.Sleep(10 * time.Millisecond)
	}
	if status, err := open(t, dir, Options{}).Status(); string(status) != "mounted" {
		t.Errorf("the status is %q, %v", status, err)
	}
}

func TestGuestLimitsHold(t *testing.T) {
	dir := t.TempDir()
	host := open(t, dir, Options{})
	guest := open(t, dir, Options{Options: index.Options{Limits: index.Limits{Keep: time.Hour}}})
	old := put(t, host, sample.Segment(0, "IR105", 1, 10))
	put(t, host, sample.Segment(12, "IR105", 1, 10))
	if _, err := host.Read(old); err != nil {
		t.Errorf("the host has no limit, yet %v", err)
	}
	put(t, guest, sample.Segment(12, "IR105", 2, 10))
	if _, err := guest.Read(old); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the old file gives %v", err)
	}
}

// firstRelease answers only the requests that the first release knew.
type firstRelease struct{ service }

func (s firstRelease) Do(request Request, reply *Reply) error {
	if request.Op > opStatus {
		reply.Failure.Text = "another release of hritfs (process 1) holds the store; restart it"
		return nil
	}
	return s.service.Do(request, reply)
}

func TestGuestWorksWithAnOwnerOfTheFirstRelease(t *testing.T) {
	dir, server := t.TempDir(), rpc.NewServer()
	must(t, server.RegisterName("Store", firstRelease{service{open(t, dir, Options{}).owner}}))
	listener, err := listen(dir)
	must(t, err)
	defer func() { must(t, listener.Close()) }()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			server.ServeConn(conn)
		}
	}()
	guest, f := open(t, dir, Options{Resident: true}), sample.File("note", 10)
	e, err := guest.FindFile(put(t, guest, f).Path)
	must(t, err)
	checkRead(t, guest, e, f)
	_, findErr := guest.FindFile(e.Path + "s")
	if _, err := guest.Parcels(); !errors.Is(findErr, fs.ErrNotExist) || !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("an absent file gives %v, and the parcels %v", findErr, err)
	}
}

func TestAnotherProtocolIsRefused(t *testing.T) {
	host := open(t, t.TempDir(), Options{})
	if _, err := host.owner.execute(Request{Protocol: protocol + 1, Op: opPrune}); err == nil || !strings.Contains(err.Error(), "another release") {
		t.Errorf("got %v", err)
	}
}
