// Package layout says where things are in the tree. The store gives files their
// paths with it, and the tree reads those paths with it.
//
//	20240101/FD/018/VI006/segment_01.hrit     DAY/MODE/NUMBER/CHANNEL/FILE
//	20240101/ADD/ANT/001/segment_00.hrit      DAY/ADD/TYPE/NUMBER/FILE
//	20240101/OTHER/notice.txt                 DAY/OTHER/FILE
//
// A different file that claims a taken path is a rival, and goes to a folder
// such as 018_030006. The same file once encrypted and once clear is a pair of
// twins, which share a folder.
package layout

import (
	"path"
	"strings"
)

// Names that the tree gives a meaning. No name from the air takes their place.
const (
	// In the root, beside the days.
	Latest = "latest"
	ByTime = "by-time"
	Zarr   = "zarr"
	// In a day, beside the modes.
	Additional = "ADD"
	Other      = "OTHER"
	// In an observation, beside the channels.
	Composite = "composite"
	Regions   = "regions"

	// LRITSuffix ends the folder of a channel of the LRIT broadcast.
	LRITSuffix = "-LRIT"
	// DayFormat is the name of a day, as a layout for package time.
	DayFormat = "20060102"
)

// Kind is what a folder of the store holds.
type Kind int

// The kinds of folder, each with an example.
const (
	NotStored         Kind = iota // latest, 20240101/FD/018/composite
	RootFolder                    // .
	DayFolder                     // 20240101
	GroupFolder                   // 20240101/FD, 20240101/ADD, 20240101/ADD/ANT
	ObservationFolder             // 20240101/FD/018
	ImageFolder                   // 20240101/FD/018/VI006
	MessageFolder                 // 20240101/ADD/ANT/001
	OtherFolder                   // 20240101/OTHER
)

// KindOf tells from a path alone what the store would keep in a folder there.
func KindOf(dir string) Kind {
	if dir == "." {
		return RootFolder
	}
	parts := strings.Split(dir, "/")
	if !IsDay(parts[0]) {
		return NotStored
	}
	below := []Kind{DayFolder, GroupFolder, ObservationFolder, ImageFolder}
	switch {
	case len(parts) > 1 && parts[1] == Other:
		below = []Kind{DayFolder, OtherFolder}
	case len(parts) > 1 && parts[1] == Additional:
		below = []Kind{DayFolder, GroupFolder, GroupFolder, MessageFolder}
	case len(parts) > 3 && (parts[3] == Composite || parts[3] == Regions):
		return NotStored
	}
	if len(parts) > len(below) {
		return NotStored
	}
	return below[len(parts)-1]
}

// IsDay reports whether a name has the form of a day's.
func IsDay(name string) bool {
	return len(name) == len(DayFormat) && strings.Trim(name, "0123456789") == ""
}

// IsRival reports whether an observation's or a message's folder is a rival's.
func IsRival(dir string) bool { return strings.Contains(path.Base(dir), "_") }

const twinMark = "_twin"

// Twin returns the path of the second of two twins, from that of the first:
// segment_01_twin.hrit for segment_01.hrit. Either may be the encrypted one.
func Twin(file string) string {
	extension := path.Ext(file)
	return strings.TrimSuffix(file, extension) + twinMark + extension
}

// IsTwin undoes [Twin]. It returns any other path as it is.
func IsTwin(file string) (first string, ok bool) {
	extension := path.Ext(file)
	stem, ok := strings.CutSuffix(strings.TrimSuffix(file, extension), twinMark)
	if !ok || KindOf(path.Dir(file)) == OtherFolder {
		return file, false
	}
	return stem + extension, true
}
