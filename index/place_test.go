package index

import (
	"fmt"
	"path"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/sample"
	"github.com/hritfs/hritfs/internal/layout"
)

func TestFileIsListedAtThePathOfItsName(t *testing.T) {
	s, h := open(t, fastDir(t), Options{}), holdings{}
	for _, c := range [][2]string{
		{"IMG_FD_018_VI006_20240101_030006_01.hrit", "20240101/FD/018/VI006/segment_01.hrit"},
		{"IMG_FD_018_IR105_20240101_030036_10.hrit", "20240101/FD/018/IR105/segment_10.hrit"},
		{"IMG_FD_018_IR105_20240101_030006_10.lrit", "20240101/FD/018/IR105-LRIT/segment_10.lrit"},
		{"ADD_ANT_001_20240101_000000_00.hrit", "20240101/ADD/ANT/001/segment_00.hrit"},
		{"ADD_ANT_001_20240101_000000_00.lrit", "20240101/ADD/ANT/001_000000/segment_00.lrit"},
		{"notice.txt", "20240101/OTHER/notice.txt"},
		{"", "20240101/OTHER/unnamed"},
		{"\xff\xfe\n.x", "20240101/OTHER/___.x"},
		{strings.Repeat("x", 60000), "20240101/OTHER/" + strings.Repeat("x", 96)},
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
		if want := headers.Annotation[:min(len(headers.Annotation), layout.MaxNameSize)]; e.Name != want {
			t.Errorf("%s is named %.50q, want %.50q", e.Path, e.Name, want)
		}
	}
}

func TestEachRivalIsStoredOnce(t *testing.T) {
	const name = "IMG_FD_018_VI006_20240101_030006_01.hrit"
	s, h := open(t, fastDir(t), Options{}), holdings{}
	var files []xrit.File
	for i := range 14 { // more than there are numbered folders
		files = append(files, sample.Encode(sample.Headers(name), sample.Noise(fmt.Sprint(i), 100)))
	}
	h.put(t, s, files...)
	for i, want := range []string{"018", "018_030006", "018_030006_2"} {
		if !sample.Same(h["20240101/FD/"+want+"/VI006/segment_01.hrit"], files[i]) {
			t.Errorf("rival %d is not in %s", i, want)
		}
	}
	for i, f := range files {
		if got := put(t, s, f); got.Outcome != Duplicate || !sample.Same(h[got.Entry.Path], f) {
			t.Errorf("rival %d again: %+v", i, got)
		}
	}
	if len(h) != len(files) {
		t.Errorf("%d rivals have %d paths", len(files), len(h))
	}
	h.check(t, s)
}

func TestTwoObservationsWithOneNumberStayApart(t *testing.T) {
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

func TestEncryptedFilesAndTheirClearCopiesAreOneImage(t *testing.T) {
	const dir = "20240101/FD/000/IR105"
	for _, order := range [][2]func(string, int) xrit.File{{sample.Encrypted, sample.File}, {sample.File, sample.Encrypted}} {
		s, h := open(t, fastDir(t), Options{}), holdings{}
		for segment := 1; segment <= sample.Segments; segment++ {
			if latest, _ := s.Latest(); len(latest) > 0 {
				t.Fatalf("the image is finished before segment %d", segment)
			}
			name := sample.Name(sample.Start, "IR105", segment)
			first, second := order[0](name, 800), order[1](name, 808)
			h.put(t, s, first, sample.Without(second, 2000, 50), second)
		}
		if latest, err := s.Latest(); err != nil || latest["IR105"] != dir || len(h) != 2*sample.Segments {
			t.Errorf("the latest of %d files is %v (%v)", len(h), latest, err)
		}
		for name, f := range h {
			if got := put(t, s, f); path.Dir(name) != dir || got.Outcome != Duplicate || got.Entry.Path != name {
				t.Errorf("%s again: %+v", name, got)
			}
		}
		h.check(t, repaired(t, s, 0))
	}
}
