package index

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/index/internal/sample"
)

func unsent(t *testing.T, s *Store) (parcels []Parcel) {
	t.Helper()
	all, err := s.Parcels()
	must(t, err)
	for _, p := range all {
		if !p.Sent {
			parcels = append(parcels, p)
		}
	}
	return parcels
}

func TestMarkCoversOnlyWhatItsParcelHeld(t *testing.T) {
	s := open(t, fastDir(t), Options{Outbox: "s3://a"})
	whole := sample.Segment(0, "IR105", 1, 5000)
	put(t, s, sample.Without(whole, 3000, 10))
	early := unsent(t, s)[0]
	put(t, s, whole)
	must(t, s.MarkSent(early))
	s = reopen(t, s, Options{})
	late := unsent(t, s)
	if entries, err := s.Entries(early.Partition); len(late) != 1 || late[0].Stamp <= early.Stamp || late[0].Files != 1 || err != nil || entries[0].Revision != 1 {
		t.Fatalf("after a merge, %+v are unsent, with %+v (%v)", late, entries, err)
	}
	must(t, errors.Join(s.MarkSent(late[0]), s.MarkSent(early)))
	if s = reopen(t, s, Options{Outbox: "s3://a"}); len(unsent(t, s)) > 0 {
		t.Errorf("%+v are unsent", unsent(t, s))
	}
	if s = reopen(t, s, Options{Outbox: "s3://b"}); len(unsent(t, s)) != 1 {
		t.Error("what went to one destination counts for another")
	}
}

func TestLimitsSpareWhatIsNotSent(t *testing.T) {
	s := open(t, fastDir(t), Options{Outbox: "s3://a"})
	h := hourly(t, s, 4, 100)
	opt, log := logged(Limits{Keep: time.Minute})
	s = reopen(t, s, opt)
	prune(t, s, Limits{MaxSize: 1}, false)
	if h.check(t, s); strings.Count(log.String(), "kept until they are uploaded") != 1 {
		t.Errorf("the log is:\n%s", log)
	}
	must(t, s.MarkSent(unsent(t, s)[0]))
	s.Enforce(opt.Limits, "")
	h.since(1).check(t, s)
	must(t, os.Remove(s.path(outboxName)))
	h.since(3).check(t, reopen(t, s, opt))
}

func TestFullDiskLosesTheOldestUnsentFilesAndSaysSo(t *testing.T) {
	opt, log := logged(Limits{Keep: time.Hour})
	opt.Outbox = "s3://a"
	s, h := open(t, smallDisk(t, 24), opt), holdings{}
	const hours = 40
	for hour := range hours {
		h.put(t, s, sample.Segment(hour*6, "VI006", 1, 700_000))
	}
	kept := len(s.Partitions())
	if h.since(hours-kept).check(t, s); kept < 8 || strings.Count(log.String(), "level=ERROR") != hours-kept || !strings.Contains(log.String(), "never uploaded") {
		t.Errorf("%d hours are kept, and the log is:\n%s", kept, log)
	}
}
