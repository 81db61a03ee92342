package fs_test

import (
	"bytes"
	"errors"
	"io"
	iofs "io/fs"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
)

func wholeBroadcast(t *testing.T) []xrit.File {
	t.Helper()
	return []xrit.File{
		imageSegment(t, 1), imageSegment(t, 2), imageSegment(t, 3),
		encode(t, additional("ANT", xrit.FileText), []byte("No schedule.\n")),
		encode(t, &xrit.Headers{Annotation: "../../evil\x00name", TimeStamp: xrit.NewTimeStamp(observedAt)}, []byte{1}),
	}
}

func TestTreePassesFSTest(t *testing.T) {
	f := newFixture(t, fs.Options{Status: func() []byte { return []byte("{}") }}, wholeBroadcast(t)...)
	err := fstest.TestFS(f.FS, channelDir+"/segment_01.hrit", channelDir+"/segment_02.png", channelDir+"/full.tif",
		"20240101/ADD/ANT/001/segment_00.txt", "latest/IR105", "status.json")
	if err != nil {
		t.Error(err)
	}
}

func TestEmptyStoreHasATree(t *testing.T) {
	f := newFixture(t, fs.Options{})
	if err := fstest.TestFS(f.FS, "latest"); err != nil {
		t.Error(err)
	}
}

func TestListingDecodesNothing(t *testing.T) {
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	files := 0
	err := iofs.WalkDir(f, ".", func(name string, e iofs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() && f.stat(name).Size() > 0 {
			files++
		}
		return err
	})
	if err != nil || files < 20 || f.Decodes() != 0 {
		t.Errorf("%d files, %d decodes, %v", files, f.Decodes(), err)
	}
}

func TestViewsHoldTheCounts(t *testing.T) {
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	if err := errors.Join(wrongCount(f.read("latest/IR105/full.png"), segments*lines), wrongCount(f.read(channelDir+"/segment_01.png"), lines)); err != nil {
		t.Error(err)
	}
	if !bytes.Equal(f.read(channelDir+"/segment_02.hrit"), imageSegment(t, 2).Data) {
		t.Error("the xRIT file is not what was received")
	}
	if got := f.stat(channelDir + "/segment_02.hrit").ModTime(); !got.Equal(observedAt) {
		t.Errorf("its time is %v", got)
	}
}

func TestLateSegmentShowsAtOnceButNotInOpenFiles(t *testing.T) {
	f := newFixture(t, fs.Options{}, imageSegment(t, 1), imageSegment(t, 3))
	f.wantJSON(channelDir+"/full.json", map[string]string{"complete": "false", "segments.present": "[1,3]", "segments.missing": "[2]"})
	before := f.stat(channelDir + "/full.png")
	partial, open := f.read(channelDir+"/full.png"), before.Open()
	defer closeOrFail(t, open)

	f.put(imageSegment(t, 2))
	after := f.stat(channelDir + "/full.png")
	if err := wrongCount(f.read(channelDir+"/full.png"), segments*lines); err != nil {
		t.Error(err)
	}
	if after.ModTime().Sub(before.ModTime()) < time.Second || after.Version() == before.Version() || after.Inode() != before.Inode() {
		t.Errorf("before: %v, after: %v", before, after)
	}
	if kept, err := io.ReadAll(open); err != nil || !bytes.Equal(kept, partial) {
		t.Errorf("the open file changed: %v", err)
	}
	f.wantJSON(channelDir+"/full.json", map[string]string{"complete": "true", "segments.missing": "[]"})
}

func TestSecondReceptionFillsHoles(t *testing.T) {
	whole, name := imageSegment(t, 1), channelDir+"/segment_01"
	damaged := withHole(whole, 1000, 100)
	f := newFixture(t, fs.Options{}, damaged)
	f.wantJSON(name+".json", map[string]string{"complete": "false", "missing": "[["})
	f.wantJSON(channelDir+"/full.json", map[string]string{"segments.damaged": "[1]"})
	open := f.stat(name + ".hrit").Open()
	defer closeOrFail(t, open)

	f.put(withHole(whole, 500, 100))
	f.wantJSON(name+".json", map[string]string{"complete": "true", "missing": "[]", "receptions": "2"})
	if !bytes.Equal(f.read(name+".hrit"), whole.Data) || !f.stat(name+".hrit").ModTime().After(observedAt) {
		t.Error("the file is not whole, or not newer")
	}
	if kept, err := io.ReadAll(open); err != nil || !bytes.Equal(kept, damaged.Data) {
		t.Errorf("the open file changed: %v", err)
	}
}

func TestJSONShowsEveryHeader(t *testing.T) {
	h := imageHeaders("IR105", 1)
	h.ObservationTime, h.Quality, h.Compensation = "60310.125", "\"NO\"\xff\n", "COFF = 48.5\nLOFF = 48.5\nCFAC = 356499\nLFAC = -356499"
	h.DataFunction, h.Other = "_UNIT:=KELVIN\n0:=330\n1:=0\n", []xrit.Record{{Type: 200, Body: []byte{0xbe, 0xef}}}
	newFixture(t, fs.Options{}, encode(t, h, imageField(1))).wantJSON(channelDir+"/segment_01.json", map[string]string{
		"name": `"IMG_FD_018_IR105_20240101_030006_01.hrit"`, "encrypted": "false",
		"headers.image_structure.columns":     "96",
		"headers.image_navigation.projection": `"GEOS(128.2)"`,
		"headers.data_function.table":         "[330,null]",
		"headers.observation_time.time":       `"2024-01-01T03:00:00Z"`,
		"headers.compensation.coff":           "48.5",
		"headers.quality":                     `"\"NO\"\ufffd\n"`,
		"headers.unknown":                     `[{"type":200,"hex":"beef"}]`,
	})
}

func TestAdditionalDataGetsItsPayload(t *testing.T) {
	f := newFixture(t, fs.Options{})
	for kind, payload := range map[string]string{"txt": "a notice\n", "png": "\x89PNG\r\n\x1a\n.", "jpg": "\xff\xd8\xff\xe0", "gif": "GIF89a.", "bin": "\x00\x01"} {
		f.put(encode(t, additional(kind, 255), []byte(payload)))
		if got := f.read("20240101/ADD/" + kind + "/001/segment_00." + kind); string(got) != payload {
			t.Errorf("the %s payload is %q", kind, got)
		}
	}
}

func TestHostileNameStaysInOther(t *testing.T) {
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)[4])
	name, _, _ := strings.Cut(f.names("20240101/OTHER"), " ")
	f.wantJSON("20240101/OTHER/"+name+".json", map[string]string{"name": `"../../evil\u0000name"`})
}

func TestUndecodableSegmentFailsAlone(t *testing.T) {
	h := imageHeaders("IR105", 2)
	h.Structure.Compression = 1
	f := newFixture(t, fs.Options{}, imageSegment(t, 1), encode(t, h, []byte("\xff\x4f\xff\x51 and nothing sensible")))
	if _, err := iofs.ReadFile(f, channelDir+"/segment_02.png"); err == nil || errors.Is(err, iofs.ErrNotExist) {
		t.Errorf("the broken segment gave %v", err)
	}
	if err := wrongCount(f.read(channelDir+"/full.png"), lines); err != nil || !strings.Contains(f.log.String(), "segment_02") {
		t.Errorf("the picture gave %v; log: %s", err, f.log)
	}
}

func TestViewWithoutItsHeadersIsExplained(t *testing.T) {
	h := imageHeaders("IR105", 1)
	h.Navigation = nil
	f := newFixture(t, fs.Options{}, encode(t, h, imageField(1)))
	if names := f.names(channelDir); strings.Contains(names, ".tif") || !strings.Contains(names, "full.png") {
		t.Errorf("listed %s", names)
	}
	if report := string(f.read(channelDir + "/full.json")); !strings.Contains(report, "full.tif") {
		t.Errorf("full.json does not mention full.tif:\n%s", report)
	}
}

func TestPathsThatDoNotExist(t *testing.T) {
	f := newFixture(t, fs.Options{}, imageSegment(t, 1))
	for _, name := range []string{"status.json", "latest/VI006", "20240101/FD/019/composite", channelDir + "/full.png/x", "20240101/ADD"} {
		if _, err := f.Stat(name); !errors.Is(err, iofs.ErrNotExist) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestOtherSatellitesAreNamedAndTheirRecordsRaw(t *testing.T) {
	for satellite, h := range map[string]xrit.Headers{
		"Himawari":          {Annotation: "IMG_DK01IR1_202401010300_001"},
		"Meteosat":          {Annotation: "H-000-MSG4__-MSG4________-IR_108___-000001___-202401010300-__"},
		"GOES":              {Annotation: "gos13chnIR04rgnNH.lrit", KeyMessage: []byte("NOAA\x00\x10\x00\x0d\x00\x00\x01")},
		"another satellite": {Annotation: "picture", Navigation: &xrit.Navigation{Projection: "GEOS(86.5)"}},
	} {
		h.Structure, h.TimeStamp = &xrit.Structure{BitsPerPixel: 8, Columns: 2, Lines: 1}, xrit.NewTimeStamp(observedAt)
		h.Other = []xrit.Record{{Type: 7, Body: make([]byte, 9)}, {Type: 128, Body: []byte{1, 2, 0, 1}}, {Type: 131, Body: []byte{0, 0x31, 0x10, 0}}}
		f := newFixture(t, fs.Options{}, encode(t, &h, []byte{0x9c, 0xf1}))
		name := "20240101/OTHER/" + h.Annotation + ".json"
		f.wantJSON(name, map[string]string{
			"picture_problem": `"the file is from ` + satellite, "encrypted": "false",
			"headers.segment": "null", "headers.key_message": "null", "headers.observation_time": "null",
		})
		if report := string(f.read(name)); !strings.Contains(report, `"01020001"`) || !strings.Contains(report, `"00311000"`) {
			t.Errorf("%s: the records are not raw in %s", satellite, report)
		}
	}
}
