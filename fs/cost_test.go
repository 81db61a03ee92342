package fs_test

import (
	"context"
	"errors"
	"fmt"
	iofs "io/fs"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

func otherFile(t *testing.T, number, size int) xrit.File {
	t.Helper()
	h := &xrit.Headers{Annotation: fmt.Sprintf("note%03d", number), TimeStamp: xrit.NewTimeStamp(observedAt)}
	return encode(t, h, make([]byte, size))
}

// statAll does what ls -l does.
func (f fixture) statAll(dir string) {
	f.t.Helper()
	for name := range strings.FieldsSeq(f.names(dir)) {
		f.stat(dir + "/" + name)
	}
}

func TestEachFileIsLookedAtOnce(t *testing.T) {
	const files = 40
	f, store := newFixture(t, fs.Options{}, wholeBroadcast(t)[:3]...).watch(fs.Options{})
	for number := range files {
		f.put(otherFile(t, number, 1))
	}
	for _, name := range []string{"20240101/OTHER/note007.json", firstSegment + ".png"} {
		if f.stat(name); store.take("Head") != 1 {
			t.Errorf("the lookup of %s read other files' headers", name)
		}
	}
	f.statAll("20240101/OTHER")
	f.statAll(channelDir)
	if heads, lists := store.take("Head"), store.take("List"); heads != files+segments-2 || lists > 6 {
		t.Errorf("ls -l took %d heads and %d listings", heads, lists)
	}
	f.put(otherFile(t, files, 1))
	f.statAll("20240101/OTHER")
	f.statAll(channelDir)
	if heads, reads := store.take("Head"), store.take("Read"); heads != 1 || reads != 0 {
		t.Errorf("after one more file, ls -l took %d heads and %d reads", heads, reads)
	}
}

func heapInUse() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC() // pools keep their contents for one cycle
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

func TestOpenFilesHoldNothingOutsideTheCache(t *testing.T) {
	const files, size, budget = 24, 1 << 20, 3 << 20
	f := newFixture(t, fs.Options{CacheSize: budget})
	for number := range files {
		f.put(otherFile(t, number, size))
	}
	var open []*fs.File
	for number := range files {
		open = append(open, f.stat(fmt.Sprintf("20240101/OTHER/note%03d", number)).Open())
		if _, err := open[number].Read(make([]byte, 10)); err != nil {
			t.Fatal(err)
		}
	}
	held := heapInUse()
	runtime.KeepAlive(open)
	if held -= heapInUse(); held > budget {
		t.Errorf("%d open files hold %d bytes", files, held)
	}
}

func TestOversizedHeadersAreExplainedAndNotExpanded(t *testing.T) {
	table, long := imageHeaders("IR105", 1), imageHeaders("IR123", 1)
	table.DataFunction = "_UNIT:=KELVIN\n0:=330\n65535:=160\n"
	long.Other = []xrit.Record{{Type: 200, Body: make([]byte, 60000)}, {Type: 201, Body: make([]byte, 60000)}}
	f := newFixture(t, fs.Options{}, encode(t, table, imageField(1)), encode(t, long, imageField(1)))
	for name, want := range map[string]map[string]string{
		firstSegment + ".json":                  {"headers.data_function.problem": `"the calibration table runs to count 65535`},
		"20240101/FD/018/IR123/segment_01.json": {"header_problem": `"the headers take 120`},
	} {
		if f.wantJSON(name, want); f.stat(name).Size() > 4096 {
			t.Errorf("%s has %d bytes", name, f.stat(name).Size())
		}
	}
}

func TestWorkEndsWithItsContext(t *testing.T) {
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	ctx, cancel := context.WithCancel(t.Context())
	tree := f.WithContext(ctx)
	file, err := tree.Open(channelDir + "/full.png")
	if cancel(); err != nil {
		t.Fatal(err)
	}
	_, readErr := file.Read(make([]byte, 4096))
	_, listErr := iofs.ReadDir(tree, channelDir)
	if !errors.Is(readErr, context.Canceled) || !errors.Is(listErr, context.Canceled) || f.Decodes() != 0 {
		t.Errorf("reading gave %v and listing %v, after %d decodes", readErr, listErr, f.Decodes())
	}
	f.read(channelDir + "/full.png")
}

func TestAwaitReturnsOnlyOnceTheStoreChanges(t *testing.T) {
	f := newFixture(t, fs.Options{})
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	first, err := f.Await(ended, 0)
	if _, again := f.Await(ended, first); err != nil || !errors.Is(again, context.Canceled) {
		t.Fatalf("with no change: %v, and then %v", err, again)
	}
	result := make(chan uint64)
	go func() {
		next, _ := f.Await(t.Context(), first)
		result <- next
	}()
	if f.put(imageSegment(t, 1)); <-result == first {
		t.Error("the generation is the same")
	}
}

// finderSpy is a spy on a store that can tell what has changed.
type finderSpy struct {
	*spy
	finder
}

type finder interface {
	FindFile(name string) (index.Entry, error)
	Changes(since uint64) (index.Changes, error)
	Observations(from, to time.Time) ([]index.Observation, error)
}

func TestNewFileRelistsOnlyTheFoldersThatItChanges(t *testing.T) {
	f, store := newFixture(t, fs.Options{}, imageSegment(t, 1), otherFile(t, 0, 1)).watch(fs.Options{})
	f.FS = fs.New(finderSpy{store, f.store}, fs.Options{})
	defer f.Close()
	if f.stat("by-time/20240101T030006Z"); store.take("List") != 1 {
		t.Error("finding a name in by-time listed more than the root")
	}
	if f.stat("20240101/OTHER/note000"); store.take("List") != 1 {
		t.Error("finding a name in OTHER listed more than its day")
	}
	f.statAll(channelDir)
	store.take("List")
	f.put(otherFile(t, 1, 1))
	if f.statAll(channelDir); store.take("List") != 0 {
		t.Error("a file in OTHER made the channel be listed again")
	}
	f.put(imageSegment(t, 2))
	if f.stat(channelDir + "/segment_02.png"); store.take("List") != 1 {
		t.Error("a new segment did not cost just its own folder")
	}
}
