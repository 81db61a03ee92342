package fs_test

import (
	"bytes"
	"errors"
	iofs "io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/fs"
)

func (f fixture) export(name string, opt fs.ExportOptions) (dir string, result fs.ExportResult) {
	f.t.Helper()
	dir = f.t.TempDir()
	result, err := f.Export(f.t.Context(), name, dir, opt)
	if err != nil {
		f.t.Fatal(err)
	}
	return dir, result
}

func readFile(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestExportCopiesTheTree(t *testing.T) {
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	var done, total int64
	dir, result := f.export(".", fs.ExportOptions{Progress: func(d, t int64) { done, total = d, t }})
	files := 0
	err := iofs.WalkDir(f, ".", func(name string, e iofs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		files++
		info, err := os.Stat(filepath.Join(dir, name))
		if err == nil && e.Type().IsRegular() && (!bytes.Equal(readFile(t, dir, name), f.read(name)) || !info.ModTime().Equal(f.stat(name).ModTime())) {
			t.Errorf("%s differs", name)
		}
		return err
	})
	if err != nil || result.Written != files || done != total || total == 0 {
		t.Errorf("%+v for %d files, progress %d of %d, %v", result, files, done, total, err)
	}
}

func TestExportOfLatestLeavesNoDanglingLink(t *testing.T) {
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	dir, _ := f.export("latest", fs.ExportOptions{Compress: true})
	small := readFile(t, dir, "IR105/full.png")
	if err := wrongCount(small, segments*lines); err != nil || len(small) >= len(f.read(channelDir+"/full.png")) {
		t.Errorf("the compressed picture has %d bytes: %v", len(small), err)
	}
}

func TestExportUnderBroadcastNames(t *testing.T) {
	rival := encode(t, imageHeaders("IR105", 1), imageField(2))
	f := newFixture(t, fs.Options{}, append(wholeBroadcast(t), rival)...)
	dir, result := f.export(".", fs.ExportOptions{XRITNames: true})
	const name = "IMG_FD_018_IR105_20240101_030006_01.hrit"
	second, _ := filepath.Glob(filepath.Join(dir, "*", name))
	if result.Written != 6 || !bytes.Equal(readFile(t, dir, name), imageSegment(t, 1).Data) || len(second) != 1 {
		t.Errorf("%+v; the rival is at %v", result, second)
	}
}

func TestExportGoesOnPastAnUnreadableFile(t *testing.T) {
	h := imageHeaders("IR105", 1)
	h.Structure.Compression = 1
	f := newFixture(t, fs.Options{}, encode(t, h, []byte("\xff\xd8\xff\x00broken")), imageSegment(t, 2))
	dir, result := f.export(channelDir, fs.ExportOptions{})
	left, _ := filepath.Glob(filepath.Join(dir, "*.p*"))
	if names := strings.Join(left, " "); result.Failed != 1 || strings.Contains(names, "segment_01") || !strings.Contains(names, "segment_02.png") {
		t.Errorf("%+v, leaving %s", result, names)
	}
}

// exported returns the relative paths of the files below dir.
func exported(t *testing.T, dir string) string {
	t.Helper()
	var names []string
	err := iofs.WalkDir(os.DirFS(dir), ".", func(name string, e iofs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			names = append(names, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(names, " ")
}

func TestExportOfAPatternKeepsPathsFromTheFirstWildcard(t *testing.T) {
	f := newFixture(t, fs.Options{}, append(wholeBroadcast(t), wholeImage(t, fullDisk("IR123", 19, 10))...)...)
	for pattern, want := range map[string]string{
		"20240101/FD/*/IR105/full.png":     "018/IR105/full.png",
		"by-time/2024*Z/IR1??/preview.png": "20240101T030006Z/IR105/preview.png 20240101T031006Z/IR123/preview.png",
		"latest/IR105/segment_0[13].hrit":  "segment_01.hrit segment_03.hrit",
		"*/ADD":                            "20240101/ADD/ANT/001/segment_00.hrit 20240101/ADD/ANT/001/segment_00.json 20240101/ADD/ANT/001/segment_00.txt",
	} {
		if dir, result := f.export(pattern, fs.ExportOptions{}); exported(t, dir) != want || result.Failed > 0 {
			t.Errorf("%s gave %s, %+v", pattern, exported(t, dir), result)
		}
	}
	for pattern, want := range map[string]error{"*/FD/*/VI006": iofs.ErrNotExist, "latest/*/full.png/x": iofs.ErrNotExist, "latest/[": path.ErrBadPattern} {
		if _, err := f.Export(t.Context(), pattern, t.TempDir(), fs.ExportOptions{}); !errors.Is(err, want) {
			t.Errorf("%s gave %v", pattern, err)
		}
	}
}
