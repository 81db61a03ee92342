package synth

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/jpeg2000"
	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	segments                      = 10
	minSize, defaultSize, maxSize = 50, 440, 2750
)

// Scene describes a made-up observation. The zero value is the demo's. The same
// Scene always gives the same files on one kind of processor.
type Scene struct {
	// Time sets the names and the sun. Zero is 07:00 UTC on 1 January 2024, when
	// night is falling over the Pacific.
	Time time.Time
	// Size is the width and height of the infrared images: a multiple of 10 from
	// 50 to 2,750, which is the real size. Zero is 440. The visible image has
	// four times as many pixels each way.
	Size int
	// Channels is a choice from VI006, SW038, WV069, IR105 and IR123, in any
	// letter case. Empty is all five.
	Channels []string
	// Codec is j2k (the default), ljpeg or raw. All three are lossless.
	Codec string
	// Key, if not nil, encrypts the images. They name it by KeyNumber, or by 1
	// if that is zero.
	Key       *keys.Key
	KeyNumber uint32
	// Seed picks the weather.
	Seed uint64
	// Drift is for how long the winds have carried that weather, and may be
	// negative. Scenes that agree in Time less Drift make a film.
	Drift time.Duration
}

var encoders = map[string]func(*raster.Image) ([]byte, error){
	"j2k":   jpeg2000.Encode,
	"ljpeg": jpeg.EncodeLossless,
	"raw":   encodeRaw,
}

// encodeRaw writes little-endian words, as the satellite does.
func encodeRaw(m *raster.Image) ([]byte, error) {
	return binary.Append(nil, binary.LittleEndian, m.Pix)
}

func (s Scene) withDefaults() Scene {
	if s.Time.IsZero() {
		s.Time = time.Date(2024, 1, 1, 7, 0, 0, 0, time.UTC)
	}
	s.Time = s.Time.UTC().Truncate(time.Second)
	s.Size, s.KeyNumber = cmp.Or(s.Size, defaultSize), cmp.Or(s.KeyNumber, 1)
	s.Codec = strings.ToLower(cmp.Or(s.Codec, "j2k"))
	return s
}

// Check returns the error that [Observation] would give for s.
func (s Scene) Check() error {
	switch s = s.withDefaults(); {
	case s.Size < minSize || s.Size > maxSize || s.Size%segments != 0:
		return fmt.Errorf("the size is %d; it must be a multiple of %d from %d to %d", s.Size, segments, minSize, maxSize)
	case encoders[s.Codec] == nil:
		return fmt.Errorf("unknown codec %q: use j2k, ljpeg or raw", s.Codec)
	case s.Time.Year() < 1958 || s.Time.Year() > 2136:
		return errors.New("the time must be in the years 1958 to 2136, which a time stamp can hold")
	}
	for _, name := range s.Channels {
		if !slices.ContainsFunc(bands, func(b band) bool { return strings.EqualFold(b.name, name) }) {
			return fmt.Errorf("unknown channel %q: use VI006, SW038, WV069, IR105 or IR123", name)
		}
	}
	return nil
}

func (s Scene) bands() []band {
	return slices.DeleteFunc(slices.Clone(bands), func(b band) bool {
		return len(s.Channels) > 0 && !slices.ContainsFunc(s.Channels, func(name string) bool { return strings.EqualFold(b.name, name) })
	})
}

// Files returns the number of files in the observation.
func (s Scene) Files() int { return 1 + segments*len(s.bands()) }

// Observation makes the files of one full disk, one at a time: a text message
// that says the data is made, and then each segment of each channel, from north
// to south. Every image has MADE DATA written across it.
func Observation(s Scene) iter.Seq2[xrit.File, error] {
	return func(yield func(xrit.File, error) bool) {
		if err := s.Check(); err != nil {
			yield(xrit.File{}, err)
			return
		}
		s := s.withDefaults()
		if !yield(s.notice()) {
			return
		}
		globe := newEarth(s.Time, s.Drift, s.Seed)
		for segment := range segments {
			view := globe.strip(s.Size, segment)
			for _, b := range s.bands() {
				f, err := s.segment(b, segment, view.image(b))
				if !yield(f, err) || err != nil {
					return
				}
			}
		}
	}
}

// segment makes the file of one segment, counted from 0.
func (s Scene) segment(b band, segment int, m *raster.Image) (xrit.File, error) {
	field, err := encoders[s.Codec](m)
	if err != nil {
		return xrit.File{}, err
	}
	h := s.imageHeaders(b, segment, m)
	if s.Key != nil {
		field = append(field, make([]byte, -len(field)&7)...)
		s.Key.Encrypt(field)
		h.KeyNumber = &s.KeyNumber
	}
	data, err := h.Encode(field)
	return xrit.File{Counter: b.firstCounter + uint16(segment), Data: data}, err
}
