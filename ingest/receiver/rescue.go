package receiver

import (
	"context"
	"sync"
	"time"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

// A decoder decodes blocks, and works harder on those that fail.
type decoder struct {
	*link.Decoder
	budget *budget
	guess  [link.BlockSize]int8
}

// decode decodes b, which it may change, into f.
func (d *decoder) decode(b *link.Block, f *link.Frame, l link.Params) {
	effort := d.budget.earn(time.Duration(float64(time.Second) / l.FrameRate()))
	var start time.Time
	if d.budget.live { // reading the clock costs a hundredth of a strong frame
		start = time.Now()
	}
	d.Decode(b, min(effort, link.Feedback), f)
	if f.Outcome == link.Good && !f.Rescued || effort == link.Quick {
		return
	}
	// A block from before the lock is Noise, but may be a frame all the same.
	if f.Outcome == link.Failed || f.Outcome == link.Noise && !f.Hopeless {
		d.rescue(b, f, l, effort)
	}
	if d.budget.live {
		d.budget.spend(time.Since(start))
	}
}

// rescue tries the cheap remedies before the dear ones.
func (d *decoder) rescue(b *link.Block, f *link.Frame, l link.Params, effort link.Effort) {
	const refits = 2 // a better phase gives a better guess, and that a better phase
	for range refits {
		if l.BitsPerSymbol != 2 || f.Outcome == link.Good {
			break // BPSK's soft symbols have no second part to turn
		}
		if d.Guess(&d.guess); !demod.Refit(b.Soft[:], d.guess[:]) {
			break
		}
		d.Decode(b, link.Feedback, f)
	}
	if f.Outcome != link.Good && l.BitsPerSymbol == 1 {
		d.Rejoin(b, effort, f)
	}
	if f.Outcome != link.Good && !f.Hopeless && effort > link.Feedback {
		d.Continue(b, effort, f)
	}
	f.Rescued = f.Outcome == link.Good
}

// A budget says how much effort a failed frame may have. A recording gets the
// utmost. A live stream earns time for rescue with every frame, and the less it
// has saved the less it spends, so that the cheap rescues are the last to go.
type budget struct {
	ctx   context.Context // when it ends, so does rescue
	live  bool
	share float64 // of the signal's time that rescue may take

	mu    sync.Mutex
	saved time.Duration
}

// maxSaved is also about the furthest that rescue can put a live stream behind.
const maxSaved = 240 * time.Millisecond

func newBudget(ctx context.Context, live bool, cores int) *budget {
	return &budget{ctx: ctx, live: live, share: max(0.7, float64(cores)/2), saved: maxSaved}
}

// earn notes that a frame has come, and returns the effort that it may have.
func (b *budget) earn(frame time.Duration) link.Effort {
	if b.ctx.Err() != nil {
		return link.Quick
	}
	if !b.live {
		return link.Utmost
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.saved = min(b.saved+time.Duration(b.share*float64(frame)), maxSaved)
	switch {
	case b.saved > maxSaved*2/3:
		return link.Utmost
	case b.saved > maxSaved/3:
		return link.Deep
	case b.saved > 0:
		return link.Feedback
	}
	return link.Quick
}

// spend notes the time that a rescue took. A stall of the whole process is not
// held against the frames that follow.
func (b *budget) spend(d time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.saved = max(b.saved-d, -maxSaved)
}
