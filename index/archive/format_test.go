package archive

import (
	"archive/zip"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/sample"
)

var newFixture = flag.String("new-fixture", "", "write the objects of an archive in the present format to this zip `file`")

// The fixtures hold these, so they must never change.
func fixtureFiles() []xrit.File {
	return []xrit.File{
		sample.File("ADD_ANT_001_20240101_000500_00.hrit", 100),
		sample.Segment(0, "IR105", 1, 2000),
		sample.Segment(0, "IR105", 2, 1500),
		sample.Without(sample.Segment(0, "IR105", 10, 2000), 3050, 50),
		sample.File("odd\xff name", 100),
		sample.Segment(144, "VI006", 1, 100),
	}
}

func writeFixture(s *site, name string) {
	f := fixtureFiles()
	s.station("north").upload(sample.Without(f[1], 2500, 100), f[2]).upload(f[0]).upload(f[3], f[4]).upload(f[5])
	south := s.station("south").upload(sample.Without(f[1], 3000, 100))
	for missing := range int64(12) { // enough for one manifest to replace others
		south.upload(sample.Without(f[2], 2500, 11-missing))
	}
	file, err := os.Create(name)
	s.check(err)
	objects := zip.NewWriter(file)
	for _, key := range s.keys("") {
		w, err := objects.Create(key)
		s.check(err)
		_, err = w.Write(s.Get(key))
		s.check(err)
	}
	s.check(objects.Close())
	s.check(file.Close())
}

func TestArchiveOfEveryFormatOpensWhole(t *testing.T) {
	if *newFixture != "" {
		writeFixture(newSite(t), *newFixture)
		return
	}
	fixtures, _ := filepath.Glob("testdata/format*.zip")
	if len(fixtures) == 0 {
		t.Fatal("there is no fixture")
	}
	for _, name := range fixtures {
		t.Run(filepath.Base(name), func(t *testing.T) {
			s := newSite(t)
			objects, err := zip.OpenReader(name)
			s.check(err)
			for _, object := range objects.File {
				data, err := fs.ReadFile(objects, object.Name)
				s.check(err)
				s.Put(object.Name, data)
			}
			s.check(objects.Close())
			r := s.reader()
			s.expectFiles(r, fixtureFiles()...)
			s.expectSound(19)
			if e := s.entry(r, firstFile); !slices.Equal(e.Stations, []string{"north", "south"}) {
				t.Errorf("the stations are %v", e.Stations)
			}
			if found, err := r.Observations(sample.Start, sample.Time(145)); err != nil || len(found) != 2 {
				t.Errorf("the observations are %v, %v", found, err)
			}
			s.station("north").upload(append(fixtureFiles()[2:], segment(3))...) // it can be added to
			s.expectSound(20)
		})
	}
}
