// Package index is the store: the received files, and a catalogue of them.
//
// Each file is kept as it was received, still encrypted, in one of many small
// Badger databases called partitions, which are named for the hour of
// observation and opened on demand. The catalogue, a database for each day and
// a root, answers every listing. A file is synced to its partition before the
// catalogue names it, and the catalogue can be rebuilt from the partitions.
// Retention removes whole partitions. docs/store.md gives the format.
//
// [Store] only joins the packages under internal, which docs/architecture.md lists.
//
// One process has a store open at a time; package share lets others use it.
package index

import (
	"errors"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/record"
)

// HeadData is how many bytes of a file's data field the catalogue keeps beside
// its headers: enough to tell a codec, a payload's type and a wrong key.
const HeadData = record.HeadData

var (
	// ErrCorrupt reports stored data that fails its checksum or cannot be read.
	// An error that may pass, such as a lack of descriptors, is never one.
	ErrCorrupt = record.ErrCorrupt
	// ErrFull reports that a file was refused to keep the disk's reserve.
	ErrFull = disk.ErrFull
	// ErrBusy reports a store that another process has open.
	ErrBusy = errors.New("the store is in use by another process")
)

// Entry describes one stored file.
type Entry struct {
	// Path is the file's place in the tree, such as
	// 20240101/FD/018/VI006/segment_01.hrit. Of a file that is held both
	// encrypted and clear, the second to come is segment_01_twin.hrit.
	Path string
	// Name is the annotation as it was received: any bytes at all.
	Name string
	// Size is the length of the xRIT file, without its transport header.
	Size    int64
	Missing span.Set
	// Time is the observation time: from the name, or else from header 131 or
	// 5, or else the time of reception.
	Time     time.Time
	Received time.Time
	// Revision counts the later receptions that filled holes or mended damage on disk.
	Revision int
	// Sum identifies this revision's bytes and holes.
	Sum [32]byte
	// Partition names the database that holds the file.
	Partition string
	// Stations names those whose receptions make the file, in an archive. It is
	// nil in a store.
	Stations []string
}

// Dir is a folder, with the observation time of the first file put in it.
type Dir struct {
	Name string
	Time time.Time
}

// Listing is what one folder holds, sorted by name.
type Listing struct {
	Dirs  []Dir
	Files []Entry
}

// Reader reads a store. Its methods are safe for concurrent use, and all but
// Read are answered by the catalogue alone while it is sound and e is current.
type Reader interface {
	// List returns a folder's children, or [io/fs.ErrNotExist]. The root is ".".
	// With [ErrCorrupt] it may return those children whose records are sound.
	List(dir string) (Listing, error)
	// Head returns a file's first bytes: its headers and up to [HeadData] more.
	Head(e Entry) ([]byte, error)
	// Read returns e's revision of the file, even if its holes have been filled
	// since. The caller owns the bytes. The error is [ErrCorrupt], or
	// [io/fs.ErrNotExist] once the file is pruned.
	Read(e Entry) (xrit.File, error)
	// Latest returns the folder of the newest finished image of each channel.
	Latest() (map[string]string, error)
	// Generation changes whenever any listing does.
	Generation() uint64
}

// Finder is a [Reader] that can answer some questions without a listing.
type Finder interface {
	Reader
	// FindFile returns the file at a path, or [io/fs.ErrNotExist].
	FindFile(name string) (Entry, error)
	// Changes returns what has changed since a generation.
	Changes(since uint64) (Changes, error)
	// Observations returns those with from <= Time < to, by Time and then Path.
	// A zero time sets no bound.
	Observations(from, to time.Time) ([]Observation, error)
}

// Changes lead from an earlier generation to Generation. What Latest and
// Observations return may differ after any of them.
type Changes struct {
	Generation uint64
	// Folders are those whose listings differ, unless All says that any may.
	Folders []string
	All     bool
}

// Observation is a folder of images, such as 20240101/FD/018.
type Observation struct {
	Path string
	// Time is the earliest of its channels' times.
	Time time.Time
}

// Writer adds to a store.
type Writer interface {
	// Put has synced the file when it returns. It is safe for concurrent use,
	// and keeps no reference to f. It gives [ErrFull] while there is no room.
	Put(f xrit.File) (Result, error)
}

// Outcome is what became of a file.
type Outcome int

const (
	// Stored means that the file is new, or mended a copy damaged on disk.
	Stored Outcome = iota
	// Duplicate means that the store already had all of its bytes.
	Duplicate
	// Merged means that it filled holes in an earlier reception.
	Merged
)

// Result describes one Put.
type Result struct {
	Entry   Entry
	Outcome Outcome
	// Finished lists the channel folders whose image this file finished.
	Finished []string
	// Expired, if not empty, is the limit that the file is outside of already, such
	// as "older than --keep". It will be deleted once other files come.
	Expired string
}
