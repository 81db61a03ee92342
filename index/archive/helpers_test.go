package archive

import (
	"bytes"
	"log/slog"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
	"github.com/hritfs/hritfs/internal/s3test"
)

// testTiming lets no listing expire unless the test asks for it.
var testTiming = timing{patience: 10 * time.Second, refresh: time.Hour, interval: 20 * time.Millisecond}

// A site is a bucket, and the log of all that use it.
type site struct {
	testing.TB
	*s3test.Server
	timing timing

	mu  sync.Mutex
	log strings.Builder
}

func newSite(tb testing.TB) *site {
	if t, ok := tb.(*testing.T); ok {
		t.Parallel()
	}
	return &site{TB: tb, Server: s3test.Start(tb), timing: testTiming}
}

func (s *site) Write(text []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.Write(text)
}

func (s *site) logged(text string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return strings.Contains(s.log.String(), text)
}

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

// await polls. Its limit only keeps a failure from hanging.
func (s *site) await(what string, done func() bool) {
	s.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatal("gave up waiting for", what)
		}
	}
}

func (s *site) open(opt Options) *Archive {
	s.Helper()
	opt.Getenv, opt.Logger = s3test.Getenv, slog.New(slog.NewTextHandler(s, nil))
	a, err := open(s.Address(), opt, s.timing)
	s.check(err)
	s.Cleanup(a.Close)
	return a
}

// reader returns a reader on a machine with no store and no cache.
func (s *site) reader() *Reader { return s.readerOf(s.open(Options{}), nil) }

func (s *site) readerOf(a *Archive, local index.Finder) *Reader {
	r := a.Reader(local)
	s.Cleanup(r.Close)
	return r
}

type station struct {
	*site
	*Uploader
	dir   string
	store *index.Store
}

// station returns one that has received the files, and sent none.
func (s *site) station(name string, files ...xrit.File) *station {
	s.Helper()
	a, dir := s.open(Options{Station: name}), s.TempDir()
	store, err := index.Open(dir, index.Options{Outbox: a.Destination()})
	s.check(err)
	s.Cleanup(func() { s.check(store.Close()) })
	uploader, err := a.Uploader(store)
	s.check(err)
	st := &station{s, uploader, dir, store}
	st.receive(files...)
	return st
}

func (s *station) receive(files ...xrit.File) {
	s.Helper()
	for _, f := range files {
		_, err := s.store.Put(f)
		s.check(err)
	}
}

// upload receives more files, and sends the backlog.
func (s *station) upload(files ...xrit.File) *station {
	s.Helper()
	s.receive(files...)
	s.check(s.Flush(s.Context()))
	return s
}

// run has the uploader run until the test ends.
func (s *station) run() {
	var running sync.WaitGroup
	running.Go(func() { s.Run(s.Context()) })
	s.Cleanup(running.Wait)
}

func (s *station) backlog() (files int64) {
	s.Helper()
	parcels, err := s.store.Parcels()
	s.check(err)
	for _, p := range parcels {
		if !p.Sent {
			files += p.Files
		}
	}
	return files
}

const (
	segmentSize = 20_000
	firstImage  = "20240101/FD/000/IR105"
	firstFile   = firstImage + "/segment_01.hrit"
)

func segment(number int) xrit.File { return sample.Segment(0, "IR105", number, segmentSize) }

func imageFiles(observation int, channel string) (files []xrit.File) {
	for number := 1; number <= sample.Segments; number++ {
		files = append(files, sample.Segment(observation, channel, number, segmentSize))
	}
	return files
}

// altered returns a different file of the same name and size.
func altered(f xrit.File, offset int) xrit.File {
	f.Data = bytes.Clone(f.Data)
	f.Data[offset] ^= 1
	return f
}

// walk returns the entries below a folder, in order.
func (s *site) walk(r index.Reader, dir string) []index.Entry {
	s.Helper()
	listing, err := r.List(dir)
	s.check(err)
	entries := listing.Files
	for _, d := range listing.Dirs {
		entries = append(entries, s.walk(r, path.Join(dir, d.Name))...)
	}
	return entries
}

func (s *site) entry(r index.Finder, name string) index.Entry {
	s.Helper()
	e, err := r.FindFile(name)
	s.check(err)
	return e
}

// expectFile holds an entry, its head and its bytes to a file.
func (s *site) expectFile(r index.Reader, e index.Entry, want xrit.File) {
	s.Helper()
	head, err := r.Head(e)
	s.check(err)
	got, err := r.Read(e)
	s.check(err)
	if !bytes.Equal(got.Data, want.Data) || !slices.Equal(got.Missing, want.Missing) || !slices.Equal(e.Missing, want.Missing) {
		s.Fatalf("%s has other bytes; it lacks %v and lists %v, want %v", e.Path, got.Missing, e.Missing, want.Missing)
	}
	if !bytes.Equal(head, record.Head(want)) {
		s.Fatalf("%s has another head, of %d bytes and not %d", e.Path, len(head), len(record.Head(want)))
	}
}

// expectFiles holds a whole tree to files, which are in order of path.
func (s *site) expectFiles(r index.Reader, want ...xrit.File) {
	s.Helper()
	entries := s.walk(r, ".")
	if len(entries) != len(want) {
		s.Fatalf("the tree has %d files, want %d", len(entries), len(want))
	}
	for i, e := range entries {
		s.expectFile(r, e, want[i])
	}
}

func (s *site) expectSound(files int64) {
	s.Helper()
	v, err := s.open(Options{}).Verify(s.Context(), nil)
	if err != nil || len(v.Faults) > 0 || v.Files != files {
		s.Fatalf("verifying gives %+v, %v; want %d sound files", v, err, files)
	}
}

// flip changes the byte in the middle of an object.
func (s *site) flip(key string) {
	object := s.Get(key)
	object[len(object)/2] ^= 1
	s.Put(key, object)
}

func (s *site) keys(containing string) []string {
	keys, _ := s.Keys(containing)
	return keys
}

// lossy returns f with up to three random ranges lost, which spare its name.
func lossy(random *rand.Rand, f xrit.File) xrit.File {
	name := bytes.Index(f.Data, []byte(".hrit")) + len(".hrit")
	for range random.IntN(4) {
		offset := name + random.IntN(len(f.Data)-name)
		if random.IntN(4) == 0 { // in the head
			offset = name + random.IntN(400)
		}
		f = sample.Without(f, int64(offset), int64(min(1+random.IntN(4000), len(f.Data)-offset)))
	}
	return f
}
