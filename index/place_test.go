package index

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/sample"
)

func TestFileGoesToWrongPath(t *testing.T) {
	s, h := open(t, fastDir(t), Options{}), holdings{}
	for _, c := range [][2]string{
		{"IMG_FD_018_VI006_20240101_030006_01.hrit", "20240101/FD/018/VI006/segment_01.hrit"},
		{"IMG_FD_018_IR105_20240101_030036_10.hrit", "20240101/FD/018/IR105/segment_10.hrit"},
		{"IMG_FD_018_IR105_20240101_030006_10.lrit", "20240101/FD/018/IR105-LRIT/segment_10.lrit"},
		{"IMG_FD_047_IR105_20240101_075006_01.lrit", "20240101/FD/047/IR105-LRIT/segment_01.lrit"},
		{"ADD_ANT_001_20240101_000000_00.hrit", "20240101/ADD/ANT/001/segment_00.hrit"},
		{"ADD_ANT_001_20240101_000000_00.lrit", "20240101/ADD/ANT/001_000000/segment_00.lrit"},
		{"IMG_ENH_07_IR1_20120101_024020_04.hrit", "20120101/ENH/007/IR1/segment_04.hrit"},
		{"notice.txt", "20240101/OTHER/notice.txt"},
		{"notice.txt.json", "20240101/OTHER/notice.txt.json_"},
		{"", "20240101/OTHER/unnamed"},
		{"../../../FORMAT", "20240101/OTHER/___.__.__FORMAT"},
		{"..", "20240101/OTHER/__"},
		{"a\x00b/c", "20240101/OTHER/a_b_c"},
		{"\xff\xfe\n.x", "20240101/OTHER/___.x"},
		{strings.Repeat("x", 60000), "20240101/OTHER/" + strings.Repeat("x", 96)},
		{"IMG_FD_018_composite_20240101_030006_01.hrit", "20240101/OTHER/IMG_FD_018_composite_20240101_030006_01.hrit"},
		{"IMG_ADD_001_ANT_20240101_030006_01.hrit", "20240101/OTHER/IMG_ADD_001_ANT_20240101_030006_01.hrit"},
		{"IMG_FD_001_IR105_00000101_000000_01.hrit", "00000101/FD/001/IR105/segment_01.hrit"},
		{"IMG_FD_001_IR105_99991231_235959_01.hrit", "99991231/FD/001/IR105/segment_01.hrit"},
	} {
		f := sample.File(c[0], 700)
		if got := put(t, s, f); got.Entry.Path != c[1] || got.Outcome != Stored {
			t.Errorf("%.50q went to %s with outcome %d, want %s", c[0], got.Entry.Path, got.Outcome, c[1])
		}
		h[c[1]] = f
	}
	s = reopen(t, s, Options{})
	h.check(t, s)
	for _, e := range all(t, s) {
		headers, err := h[e.Path].Headers()
		must(t, err)
		if want := headers.Annotation[:min(len(headers.Annotation), maxNameSize)]; e.Name != want {
			t.Errorf("%s is named %.50q, want %.50q", e.Path, e.Name, want)
		}
	}
}

func TestRivalOverwritesOrIsStoredTwice(t *testing.T) {
	const name = "IMG_FD_018_VI006_20240101_030006_01.hrit"
	s, h := open(t, fastDir(t), Options{}), holdings{}
	var files []xrit.File
	for i := range 14 { // more than there are numbered folders
		files = append(files, sample.Encode(sample.Headers(name), sample.Noise(fmt.Sprint(i), 100)))
	}
	h.put(t, s, files...)
	for i, want := range []string{"018", "018_030006", "018_030006_2"} {
		if !same(h["20240101/FD/"+want+"/VI006/segment_01.hrit"], files[i]) {
			t.Errorf("rival %d is not in %s", i, want)
		}
	}
	for i, f := range files {
		if got := put(t, s, f); got.Outcome != Duplicate || !same(h[got.Entry.Path], f) {
			t.Errorf("rival %d again: %+v", i, got)
		}
	}
	if len(h) != len(files) {
		t.Errorf("%d rivals have %d paths", len(files), len(h))
	}
	h.check(t, s)
}

func TestTwoObservationsWithOneNumberMix(t *testing.T) {
	s := open(t, fastDir(t), Options{})
	put(t, s, sample.File("IMG_FD_143_VI006_20240101_000006_01.hrit", 100))
	for name, want := range map[string]string{
		"IMG_FD_143_VI006_20240101_235006_02.hrit": "20240101/FD/143_235006/VI006/segment_02.hrit",
		"IMG_FD_143_IR105_20240101_235006_01.hrit": "20240101/FD/143_235006/IR105/segment_01.hrit",
	} {
		if got := put(t, s, sample.File(name, 100)).Entry.Path; got != want {
			t.Errorf("%s went to %s, want %s", name, got, want)
		}
	}
}

var harmless = regexp.MustCompile(`^\d{8}(/[A-Za-z0-9_][A-Za-z0-9_.-]{0,130}){2,4}$`)

func FuzzPlacement(f *testing.F) {
	for _, name := range []string{sample.Name(sample.Start, "IR105", 1), "ADD_ANT_001_20240101_000000_00.lrit", "../x", ""} {
		h := &xrit.Headers{Annotation: name, ObservationTime: "60310.125", TimeStamp: xrit.NewTimeStamp(sample.Start)}
		f.Add(sample.Encode(h, []byte("data")).Data, uint16(0), uint8(0))
	}
	f.Fuzz(func(t *testing.T, data []byte, offset uint16, length uint8) {
		file := xrit.File{Data: data}
		if int(offset)+int(length) <= len(data) {
			file = sample.Without(file, int64(offset), int64(length))
		}
		c := claimOf(headOf(file), file, sample.Start)
		for base := range c.bases(sum(file)) {
			if name := path.Join(base, c.rest); !fs.ValidPath(name) || !harmless.MatchString(name) {
				t.Fatalf("the path is %q", name)
			}
		}
		if _, err := c.time.MarshalJSON(); err != nil || c.time.Location() != time.UTC {
			t.Fatalf("the time is %v: %v", c.time, err)
		}
	})
}
