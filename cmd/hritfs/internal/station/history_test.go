package station

import (
	"testing"
	"time"

	"github.com/hritfs/hritfs/ingest"
)

func TestHistoryKeepsADayOfEachSourcesMinutes(t *testing.T) {
	radio := func(good, failed int64, esN0 float64) (s Source) {
		s.Source, s.Live, s.Running, s.Locked, s.EverLocked = "exec:rx_sdr", true, true, esN0 > 0, true
		s.Frames.Good, s.Frames.Failed, s.Signal = good, failed, &ingest.Signal{}
		if s.Locked {
			s.Signal.Aim = &esN0
		}
		return s
	}
	var h History
	start := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
	h.add(start, []Source{radio(1000, 50, 6), radio(10, 0, 12)})
	h.add(start.Add(30*time.Second), []Source{radio(1090, 60, 8), radio(20, 0, 0)})
	got := h.Sources()
	if len(got) != 2 {
		t.Fatalf("two sources of one name give %+v", got)
	}
	if m := got[0].Minutes[0]; m.Frames != 100 || m.Failed != 10 || *m.EsN0 != 7 || m.Unlocked != 0 {
		t.Errorf("the first has %+v", m)
	}
	if m := got[1].Minutes[0]; m.Frames != 10 || *m.EsN0 != 12 || m.Unlocked != 0.5 {
		t.Errorf("the second has %+v", m)
	}
	h.add(start.Add(historySpan), []Source{radio(2000, 60, 8)})
	if got := h.Sources(); len(got) != 1 || len(got[0].Minutes) != 1 {
		t.Errorf("a day later there is %+v", got)
	}
}
