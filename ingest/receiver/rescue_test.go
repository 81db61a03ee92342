package receiver

import (
	"context"
	"testing"
	"time"

	"github.com/hritfs/hritfs/ingest/link"
)

func TestLiveRescueKeepsToItsShareOfTheTime(t *testing.T) {
	const frame, frames = 3 * time.Millisecond, 10_000
	cost := map[link.Effort]time.Duration{link.Feedback: 4 * frame, link.Deep: 10 * frame, link.Utmost: 40 * frame}
	b := newBudget(t.Context(), true, 1)
	var spent time.Duration
	for range frames {
		d := cost[b.earn(frame)]
		b.spend(d)
		spent += d
	}
	if share := float64(spent) / float64(frames*frame); share < 0.6 || share > 0.75 {
		t.Errorf("rescue took %.2f of the time", share)
	}
	for range 1000 {
		b.earn(frame)
	}
	if effort := b.earn(frame); effort != link.Utmost {
		t.Errorf("effort is %v after a rest", effort)
	}
}

func TestRecordingGetsEveryEffortUntilCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	b := newBudget(ctx, false, 1)
	b.spend(time.Hour)
	before := b.earn(0)
	cancel()
	if after := b.earn(0); before != link.Utmost || after != link.Quick {
		t.Errorf("effort is %v, then %v", before, after)
	}
}
