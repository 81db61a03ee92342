package catalogue

import (
	"errors"
	"io/fs"
	"log/slog"
	"path"
	"slices"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
	"github.com/hritfs/hritfs/internal/layout"
)

var never = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

func open(tb testing.TB, dir string) *Catalogue {
	tb.Helper()
	c := New(dir, &disk.Disk{Dir: dir, Log: slog.New(slog.DiscardHandler)}, kv.Loading)
	if !kv.Exists(c.root.Path(rootVolume)) {
		sample.Must(tb, c.Create())
	}
	sample.Must(tb, c.Load())
	tb.Cleanup(func() { sample.Must(tb, c.Close()) })
	return c
}

func reopen(tb testing.TB, c *Catalogue) *Catalogue {
	tb.Helper()
	sample.Must(tb, c.Close())
	return open(tb, c.root.Dir)
}

// addAt lists a file under one of the bases of its claim.
func addAt(tb testing.TB, c *Catalogue, base int, f xrit.File) record.Label {
	tb.Helper()
	claim := layout.ClaimOf(f.Data, f.Missing, sample.Start)
	l := record.Label{Name: claim.Name, Size: int64(len(f.Data)), Time: claim.Time, Received: sample.Start, Sum: record.Sum(f)}
	l.Path, l.Partition = path.Join(claim.Bases(l.Sum)[base], claim.Rest), claim.Time.Format("20060102-15-000")
	_, err := c.Add(Addition{Label: l, Head: record.Head(f), Written: c.NextWrite(l.Received), Horizon: func() time.Time { return never }})
	sample.Must(tb, err)
	return l
}

func add(tb testing.TB, c *Catalogue, f xrit.File) record.Label { return addAt(tb, c, 0, f) }

func TestDropLeavesNoRecordBehind(t *testing.T) {
	c := open(t, t.TempDir())
	for _, f := range []xrit.File{
		sample.Segment(0, "IR105", 1, 10), sample.Segment(1, "IR105", 1, 10), sample.File("note", 10), sample.File("ADD_ANT_001_20240101_000000_00.hrit", 10),
	} {
		add(t, c, f)
	}
	later := add(t, c, sample.Segment(6, "IR105", 1, 10))
	sample.Must(t, c.Drop("20240101-00-000"))
	if dirs, _, err := c.List("20240101"); err != nil || len(dirs) != 1 || len(c.Partitions("")) != 1 {
		t.Errorf("the day lists %v (%v)", dirs, err)
	}
	sample.Must(t, c.Drop(later.Partition))
	if keys, err := c.keys("", 0); err != nil || len(keys) > 0 || kv.Exists(c.days.Path("20240101")) {
		t.Errorf("%q are left (%v)", keys, err)
	}
}

func TestDamagedRecordIsAnErrorBesideTheSoundOnes(t *testing.T) {
	c := open(t, t.TempDir())
	bad := add(t, c, sample.Segment(0, "IR105", 1, 10))
	add(t, c, sample.Segment(0, "IR105", 2, 10))
	sample.Must(t, c.change(kv.Change{Key: childKey(keyFile, bad.Path), Value: []byte("rubbish")}))
	_, findErr := c.File(bad.Path)
	if _, files, err := c.List(path.Dir(bad.Path)); len(files) != 1 || !errors.Is(err, record.ErrCorrupt) || !errors.Is(findErr, record.ErrCorrupt) {
		t.Errorf("the folder lists %d files and %v, and the file gives %v", len(files), err, findErr)
	}
	for _, name := range []string{"", ".", "a\x00b", path.Dir(bad.Path), bad.Path + "x", "20990101/OTHER/a"} {
		if _, err := c.File(name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%q gives %v", name, err)
		}
	}
}

func TestObservationHasTheTimeOfItsEarliestChannel(t *testing.T) {
	c := open(t, t.TempDir())
	want := []Observation{{"20240101/FD/000", sample.Time(0)}, {"20240101/FD/001", sample.Time(1)}, {"20240102/FD/000", sample.Time(144)}}
	for _, o := range slices.Backward(want) {
		add(t, c, sample.File(sample.Name(o.Time.Add(30*time.Second), "IR105", 1), 10))
		add(t, c, sample.File(sample.Name(o.Time, "VI006", 1), 10))
	}
	add(t, c, sample.File(sample.Name(want[0].Time, "VI006", sample.Segments), 10))
	add(t, c, sample.File("ADD_ANT_001_20240101_000000_00.hrit", 10))
	c = reopen(t, c)
	for _, r := range []struct {
		from, to time.Time
		want     []Observation
	}{
		{time.Time{}, time.Time{}, want},
		{time.Time{}, never.AddDate(5, 0, 0), want},
		{want[1].Time.In(time.FixedZone("", 9*3600)), want[1].Time.Add(time.Millisecond), want[1:2]},
		{want[0].Time.Add(time.Second), time.Time{}, want[1:]},
		{time.Time{}, want[1].Time, want[:1]},
	} {
		if got, err := c.Observations(r.from, r.to); err != nil || !slices.Equal(got, r.want) {
			t.Errorf("from %v to %v are %v (%v)", r.from, r.to, got, err)
		}
	}
}

func TestLatestPrefersAClearRivalToAnEncryptedImage(t *testing.T) {
	for want, makers := range map[string][2]func(string, int) xrit.File{
		"20240101/FD/000_000006/IR105": {sample.Encrypted, sample.File},
		"20240101/FD/000/IR105":        {sample.File, sample.File},
	} {
		c := open(t, t.TempDir())
		for base, maker := range makers {
			addAt(t, c, base, maker(sample.Name(sample.Start, "IR105", 1), 10))
			addAt(t, c, base, maker(sample.Name(sample.Start, "IR105", sample.Segments), 10))
		}
		if latest, err := c.Latest(never); err != nil || latest["IR105"] != want {
			t.Errorf("the latest is %v (%v), want %s", latest, err, want)
		}
	}
}

func TestOrderOfWritesOutlastsAClockThatStepsBack(t *testing.T) {
	c := open(t, t.TempDir())
	add(t, c, sample.Segment(0, "IR105", 1, 10))
	if next := reopen(t, c).NextWrite(sample.Start.AddDate(-1, 0, 0)); next <= c.Partitions("")[0].Written {
		t.Errorf("the next write is %d, after %+v", next, c.Partitions(""))
	}
}

func TestSummaryWithoutItsOptionalFieldsIsCompleted(t *testing.T) {
	c, received := open(t, t.TempDir()), sample.Start.Add(time.Millisecond)
	sample.Must(t, c.SetPartition(Partition{Name: "a", Files: 2, Newest: sample.Start, Received: received}))
	sample.Must(t, c.SetPartition(Partition{Name: "b", Files: 2, Newest: sample.Start, Received: received.Add(time.Minute)}))
	if p := reopen(t, c).Partitions(""); p[0].Undated != 2 || p[1].Undated != 0 || p[0].Written <= 0 || p[1].Written <= p[0].Written {
		t.Errorf("the summaries are %+v", p)
	}
}

// BenchmarkObservations opens a catalogue whose root has a year of HRIT, and asks it for all of that or an hour.
func BenchmarkObservations(b *testing.B) {
	const year = 52_560
	c := open(b, b.TempDir())
	for i := range year {
		var changes []kv.Change
		for _, channel := range sample.Channels {
			claim := layout.ClaimOf(sample.Encode(&xrit.Headers{Annotation: sample.Name(sample.Time(i), channel, 1)}, nil).Data, nil, never)
			dir := path.Join(claim.Base, channel)
			changes = append(changes, setJSON(imageKey(keyFinished, dir, claim.Time), dir))
		}
		sample.Must(b, c.change(changes...))
	}
	for name, count := range map[string]int{"year": year, "hour": 6} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if count == year {
					c = reopen(b, c)
				}
				if found, err := c.Observations(sample.Time(year-count), sample.Time(year)); err != nil || len(found) != count {
					b.Fatal(len(found), err)
				}
			}
		})
		c = reopen(b, c)
	}
}
