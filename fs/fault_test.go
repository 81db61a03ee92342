package fs_test

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"path"
	"strings"
	"sync"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

// A spy counts the calls on a store, and makes some of them fail.
type spy struct {
	index.Reader

	mu    sync.Mutex
	calls map[string]int
	// failing is a call such as "Head PATH", and failure what it returns.
	failing string
	failure error
}

// watch returns another tree over the same store, seen through a spy.
func (f fixture) watch(opt fs.Options) (fixture, *spy) {
	s := &spy{Reader: f.store, calls: map[string]int{}}
	f.FS = fs.New(s, opt)
	f.t.Cleanup(f.Close)
	return f, s
}

func (s *spy) fail(call string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failing, s.failure = call, err
}

// take returns the number of calls of a method since it was last asked.
func (s *spy) take(method string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer delete(s.calls, method)
	return s.calls[method]
}

func (s *spy) call(method, name string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.calls[method]++; s.failing == method+" "+name {
		return s.failure
	}
	return nil
}

// List, when it fails, has lost the second file or folder.
func (s *spy) List(dir string) (index.Listing, error) {
	listing, err := s.Reader.List(dir)
	if failure := s.call("List", dir); failure != nil {
		return index.Listing{Dirs: listing.Dirs[:min(len(listing.Dirs), 1)], Files: listing.Files[:min(len(listing.Files), 1)]}, failure
	}
	return listing, err
}

func (s *spy) Head(e index.Entry) ([]byte, error) {
	if err := s.call("Head", e.Path); err != nil {
		return nil, err
	}
	return s.Reader.Head(e)
}

func (s *spy) Read(e index.Entry) (xrit.File, error) {
	if err := s.call("Read", e.Path); err != nil {
		return xrit.File{}, err
	}
	return s.Reader.Read(e)
}

func TestStoreErrorFailsTheViewsThatNeedTheFileUntilItPasses(t *testing.T) {
	const second = channelDir + "/segment_02.hrit"
	sound := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	needy := strings.Fields("segment_02.hrit segment_02.png full.png full.tif counts.tif preview.png enhanced.png ../composite/infrared-coast.png " +
		"../../../../zarr/IR105/20240101.zarr/IR105/18.0.0")
	for _, call := range []string{"Read " + second, "Head " + second, "List " + channelDir} {
		for _, failure := range []error{index.ErrCorrupt, errors.New("too many open files"), fmt.Errorf("%w: %w", index.ErrCorrupt, iofs.ErrNotExist)} {
			f, store := sound.watch(fs.Options{})
			store.fail(call, failure)
			for _, name := range needy {
				if _, err := iofs.ReadFile(f, path.Join(channelDir, name)); err == nil || errors.Is(err, iofs.ErrNotExist) {
					t.Errorf("with %s failing (%v), %s gave %v", call, failure, name, err)
				}
			}
			if err := wrongCount(f.read(firstSegment+".png"), lines); err != nil {
				t.Errorf("with %s failing, the first segment: %v", call, err)
			}
			f.wantJSON(channelDir+"/full.json", map[string]string{"complete": "false"})
			if size := f.stat(channelDir + "/full.json").Size(); size != int64(len(f.read(channelDir+"/full.json"))) {
				t.Errorf("with %s failing, full.json is not %d bytes long", call, size)
			}
			for _, name := range []string{channelDir, "20240101/*/*/IR105/full.png"} {
				if _, result := f.export(name, fs.ExportOptions{}); result.Failed == 0 {
					t.Errorf("with %s failing, the export of %s gave %+v", call, name, result)
				}
			}

			store.fail("", nil)
			for _, name := range append(needy, "full.json") {
				if name = path.Join(channelDir, name); string(f.read(name)) != string(sound.read(name)) {
					t.Errorf("once %s works again, %s still differs", call, name)
				}
			}
		}
	}
}

func TestReportNamesTheSegmentsThatTheStoreCannotGive(t *testing.T) {
	f, store := newFixture(t, fs.Options{}, wholeBroadcast(t)...).watch(fs.Options{})
	f.wantJSON(channelDir+"/full.json", map[string]string{"complete": "true", "segments.unreadable": "null"})
	store.fail("Read "+channelDir+"/segment_03.hrit", index.ErrCorrupt)
	f.wantJSON(channelDir+"/full.json", map[string]string{"complete": "false", "segments.unreadable": "[3]", "segments.present": "[1,2,3]"})
}

func TestNameInAFailedListingIsNotCalledAbsent(t *testing.T) {
	f, store := newFixture(t, fs.Options{Status: func() []byte { return nil }}, wholeBroadcast(t)...).watch(fs.Options{})
	store.fail("List 20240101", index.ErrCorrupt)
	if entries, err := f.ReadDir("20240101"); len(entries) != 1 || !errors.Is(err, index.ErrCorrupt) {
		t.Errorf("the listing gave %v, %v", entries, err)
	}
	for _, name := range []string{channelDir, "latest/IR105/full.png", "by-time/20240101T030006Z"} {
		if _, err := f.Stat(name); !errors.Is(err, index.ErrCorrupt) {
			t.Errorf("%s gave %v", name, err)
		}
	}
	f.read("20240101/ADD/ANT/001/segment_00.txt")
}
