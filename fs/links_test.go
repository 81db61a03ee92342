package fs_test

import (
	"errors"
	iofs "io/fs"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

// wholeImage returns the test image under another name.
func wholeImage(t *testing.T, name xrit.Name) (files []xrit.File) {
	t.Helper()
	for name.Segment = 1; name.Segment <= segments; name.Segment++ {
		h := imageHeaders(name.Channel, name.Segment)
		h.Annotation = name.String()
		files = append(files, encode(t, h, imageField(name.Segment)))
	}
	return files
}

// fullDisk names an image of the test's day, some minutes after its observation.
func fullDisk(channel string, number, minutes int) xrit.Name {
	return xrit.Name{Mode: "FD", Number: number, Channel: channel, Time: observedAt.Add(time.Duration(minutes) * time.Minute)}
}

func (f fixture) links(dir string) string {
	f.t.Helper()
	var links []string
	for name := range strings.FieldsSeq(f.names(dir)) {
		links = append(links, name+" "+strings.TrimPrefix(f.stat(dir+"/"+name).Target(), "../"))
	}
	return strings.Join(links, "\n")
}

func TestByTimeLinksEachObservationInOrder(t *testing.T) {
	regional := fullDisk("IR105", 3, 0)
	regional.Mode = "ENH"
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	for _, name := range []xrit.Name{fullDisk("IR123", 18, 2), fullDisk("IR105", 143, -180), fullDisk("IR105", 7, 0), fullDisk("IR105", 1, 1440), regional} {
		f.put(wholeImage(t, name)[0])
	}
	f.put(encode(t, imageHeaders("IR105", 1), imageField(2)))
	const want = `20240101T000006Z 20240101/FD/143
20240101T030006Z 20240101/FD/007
20240101T030006Z-ENH 20240101/ENH/003
20240101T030006Z_018 20240101/FD/018
20240101T030006Z_018_030006 20240101/FD/018_030006
20240102T030006Z 20240102/FD/001`
	plain, _ := f.watch(fs.Options{})
	earlier := f
	earlier.FS = fs.New(earlierRelease{f.store}, fs.Options{})
	defer earlier.Close()
	for _, f := range []fixture{f, plain, earlier} {
		if got := f.links("by-time"); got != want {
			t.Errorf("by-time has\n%s", got)
		}
		f.read("by-time/20240102T030006Z/IR105/full.png")
		for _, name := range []string{"20240101T030206Z", "20240101T030006Z-FD", "20240101T030006", "2", "20241301T030006Z"} {
			if _, err := f.Lookup("by-time/" + name); !errors.Is(err, iofs.ErrNotExist) {
				t.Errorf("%s gave %v", name, err)
			}
		}
	}
}

// earlierRelease is a store whose owner cannot list observations.
type earlierRelease struct{ index.Finder }

func (earlierRelease) Observations(_, _ time.Time) ([]index.Observation, error) {
	return nil, errors.ErrUnsupported
}

func TestLatestCompositeWaitsForTheInfraredWindow(t *testing.T) {
	lrit := fullDisk("IR105", 50, 15)
	lrit.LRIT = true
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	for _, step := range []struct {
		image xrit.Name
		want  string
	}{{fullDisk("IR123", 19, 10), "018"}, {fullDisk("IR105", 19, 10), "019"}, {lrit, "019"}, {fullDisk("IR123", 99, 600), "099"}} {
		f.put(wholeImage(t, step.image)...)
		if got := f.links("latest"); !strings.Contains(got, "composite 20240101/FD/"+step.want+"/composite") {
			t.Errorf("after %v, latest has\n%s", step.image, got)
		}
	}
	f.read("latest/composite/colour.png")
}

func TestViewsChooseWhatIsListed(t *testing.T) {
	all := newFixture(t, fs.Options{}, wholeBroadcast(t)[1:]...)
	for names, want := range map[string]string{
		"xrit":      "segment_00.hrit segment_02.hrit segment_03.hrit ___.__evil_name",
		"DATA, tif": "segment_00.txt counts.tif full.tif",
	} {
		kinds, err := fs.ParseKinds(strings.Split(names, ","))
		if err != nil {
			t.Fatal(err)
		}
		f := all.reopen(fs.Options{Views: kinds})
		var got []string
		err = iofs.WalkDir(f, ".", func(name string, e iofs.DirEntry, err error) error {
			if err == nil && e.Type().IsRegular() && !strings.Contains(name, "composite") {
				got = append(got, e.Name())
			}
			return err
		})
		if err != nil || strings.Join(got, " ") != want || strings.Contains(f.names("20240101/FD/018"), "composite") == (names == "xrit") {
			t.Errorf("%s lists %v, %v", names, got, err)
		}
		f.read(channelDir + "/full.png")
	}
	if _, err := fs.ParseKinds([]string{"jpeg"}); err == nil || !strings.Contains(err.Error(), "xrit, json") {
		t.Errorf("an unknown kind gave %v", err)
	}
}
