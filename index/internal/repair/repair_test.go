package repair

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/catalogue"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/partition"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
)

func TestMergeSurvivesAClockThatSteppedBack(t *testing.T) {
	const name = "20240101/FD/000/IR105/segment_01.hrit"
	whole := sample.Segment(0, "IR105", 1, 3000)
	for _, serials := range [][2]int{{0, 0}, {0, 1}, {1, 0}} { // of the partition of each revision
		d := &disk.Disk{Dir: t.TempDir()}
		s := Store{Disk: d, Partitions: partition.New(filepath.Join(d.Dir, "partitions"), d), CatalogueDir: filepath.Join(d.Dir, "catalogue")}
		for revision, f := range []xrit.File{sample.Without(whole, 2000, 100), whole} {
			_, err := s.Partitions.Write(record.Label{
				Path: name, Size: int64(len(f.Data)), Missing: f.Missing, Sum: record.Sum(f), Time: sample.Start, Revision: revision,
				Received: sample.Start.Add(-time.Duration(revision) * time.Hour), Partition: partition.Name(partition.Hour(sample.Start), serials[revision]),
			}, f)
			sample.Must(t, err)
		}
		sample.Must(t, s.Partitions.Flush())
		report, err := Run(t.Context(), s, nil)
		sample.Must(t, err)
		c := catalogue.New(s.CatalogueDir, d, kv.Writing)
		l, err := c.File(name)
		if f, readErr := s.Partitions.Read(l); err != nil || readErr != nil || !sample.Same(f, whole) || report.Files != 1 || len(report.SetAside) > 0 {
			t.Errorf("in partitions %v, the file is %+v (%v, %v) after %+v", serials, l, err, readErr, report)
		}
		sample.Must(t, c.Close())
		sample.Must(t, s.Partitions.Close())
	}
}
