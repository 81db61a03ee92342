package colour

import (
	"context"
	"image"
	"slices"

	"github.com/hritfs/hritfs/fs/internal/warp"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// fade is the degrees over which a channel gives way to another before a gap.
const fade = 1

// layers are the channels in one area. One that was not read has no Pix.
type layers struct {
	infrared, visible warp.Layer
	// A slope is taken from reach pixels away on each side, so area has that margin.
	area  image.Rectangle
	reach int
}

// read decodes only the channels that the spots need.
func (s *Scene) read(ctx context.Context, frame warp.Frame, area image.Rectangle, spots []spot) (l layers, err error) {
	if l.reach = 1; s.infrared != nil {
		const farthest = 32
		l.reach = int(min(max(warp.Disk(*s.infrared.Grid).Step()/frame.Step()+0.5, 1), farthest))
	}
	l.area = area.Inset(-l.reach)
	if s.visible != nil && slices.ContainsFunc(spots, func(at spot) bool { return at.sun > dimmest }) {
		if l.visible, err = warp.Mended(ctx, s.visible, frame, l.area, fade); err != nil {
			return l, err
		}
	}
	if s.infrared == nil || !slices.ContainsFunc(spots, func(at spot) bool { return at.onEarth() }) {
		return l, nil
	}
	if l.infrared, err = warp.Mended(ctx, s.infrared, frame, l.area, fade); err != nil || s.spare == nil || l.infrared.Trust == nil {
		return l, err
	}
	spare, err := warp.Mended(ctx, s.spare, frame, l.area, fade)
	if err == nil {
		patch(l.infrared, spare)
	}
	return l, err
}

// patch fades from the clean window, which has Trust, to the dirty one.
func patch(clean, dirty warp.Layer) {
	const absorbed = 1.5 // the kelvin by which the dirty window is usually colder
	for i, kelvin := range clean.Pix {
		own, other := trust(&clean, i), trust(&dirty, i)
		if other *= 1 - own; other == 0 || own == 0 && !clean.IsGap(i) {
			continue
		}
		if clean.Pix[i], clean.Trust[i] = dirty.Pix[i]+absorbed, own+other; own > 0 {
			clean.Pix[i] = mix(kelvin, clean.Pix[i], other/(own+other))
		}
	}
}

// trust is 0 for a pixel with no value, and above 0 for any other.
func trust(l *warp.Layer, i int) float32 {
	switch {
	case l.Pix == nil || !window.IsValue(l.Pix[i]):
		return 0
	case l.Trust == nil:
		return 1
	}
	return min(max(l.Trust[i], 1e-3), 1)
}

// slope returns how much colder pixel i is than its neighbour to the top left, or else 0.
func (l *layers) slope(i int) float32 {
	if kelvin, down := l.infrared.Pix, l.reach*l.area.Dx(); kelvin != nil {
		if sum := kelvin[i-l.reach] + kelvin[i-down] - kelvin[i+l.reach] - kelvin[i+down]; window.IsValue(sum) {
			return sum * (1.0 / 3)
		}
	}
	return 0
}
