package main

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
)

// wantListed checks that the store holds just the first files of a capture's list of sums.
func (s *site) wantListed(capture string, files int) {
	s.Helper()
	list, err := os.ReadFile(strings.TrimSuffix(capture, ".vcdu") + ".sha256")
	s.check(err)
	s.run("hritfs", "export", "--xrit-names", "/", "named")
	found := 0
	for line := range strings.Lines(string(list)) {
		fields := strings.Fields(line)
		data, _ := os.ReadFile(filepath.Join(s.dir, "named", fields[1]))
		if sum := sha256.Sum256(data); hex.EncodeToString(sum[:]) == fields[0] {
			found++
		}
	}
	if found != files {
		s.Errorf("%d files have their listed sums, want %d", found, files)
	}
}

func TestOffAirCaptures(t *testing.T) {
	for name, files := range map[string]int{"gk2a-lrit/20190722.vcdu": 40, "coms-vcdu/20190707.vcdu": 14} {
		t.Run(name, func(t *testing.T) {
			s, capture := newSite(t), testenv.Shared(t, "data/"+name)
			s.run("hritfs", "ingest", capture)
			s.wantListed(capture, files)
		})
	}
}

func TestCaptureAsReferenceBaseband(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	capture, refsignal := testenv.Shared(t, "data/gk2a-lrit/20190722.vcdu"), testenv.Refsignal(t)
	for name, c := range map[string]struct {
		flags         string
		frames, files int
	}{
		"HRIT": {"-esn0 4 -offset 60000 -ppm 40 -swap-iq", 4422, 40},
		"LRIT": {"-link lrit -rate 300000 -esn0 3 -offset -9000 -format cs16", 1110, 10},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.run("sh", "-c", `head -c $(($3 * 892)) "$2" > part && "$1" -vcdu part $4 | hritfs ingest -`,
				"sh", refsignal, capture, strconv.Itoa(c.frames), c.flags)
			s.wantListed(capture, c.files)
		})
	}
}

func TestGISFindsTheCheckPoints(t *testing.T) {
	s := newSite(t)
	locate, warp, pngcheck := testenv.Program(t, "gdallocationinfo"), testenv.Program(t, "gdalwarp"), testenv.Program(t, "pngcheck")
	s.run("hritfs", "ingest", testenv.Shared(t, "data/coms-hrit"))
	s.serve()
	dir := filepath.Join(s.mount, "latest/IR1")
	for _, c := range [][5]string{
		{"133.88", "-23.70", "(1517P,1999L)", "Value: 270\n", "Value: 320.14"},
		{"126.98", "37.57", "(1349P,447L)", "Value: 631\n", "Value: 271.42"},
	} {
		out := s.run(locate, "-wgs84", dir+"/counts.tif", c[0], c[1]) + s.run(locate, "-wgs84", dir+"/full.tif", c[0], c[1])
		for _, want := range c[2:] {
			if !strings.Contains(out, want) {
				t.Errorf("no %q in\n%s", want, out)
			}
		}
	}
	if decodes := s.status().Process.Decodes; decodes > 4 {
		t.Errorf("two points took %d decodes", decodes)
	}
	if out := s.run(locate, "-valonly", dir+"/full.tif", "100", "300"); out != "nan\n" {
		t.Errorf("space is %s", out)
	}
	if out, err := s.command(warp, "-q", "-t_srs", "EPSG:4326", "-ts", "300", "300", dir+"/full.tif", "warped.tif").CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("gdalwarp gave %v and said %s", err, out)
	}
	s.run(pngcheck, dir+"/segment_04.png", dir+"/full.png", dir+"/preview.png", dir+"/enhanced.png")
}
