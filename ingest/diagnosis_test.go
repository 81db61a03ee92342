package ingest

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source"
	"github.com/hritfs/hritfs/ingest/synth"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

func TestRecordingWithoutFilesNamesTheCause(t *testing.T) {
	signal := func(format string, c modulate.Config) []byte {
		return transmit(t, synth.Config{Format: format, Lead: 40, Signal: c})
	}
	good, frames := signal("cs8", modulate.Config{EsN0: 9}), vcdus(t, one)
	foreign, corrupt := transmit(t, synth.Config{Format: "vcdu", Lead: 9}), bytes.Clone(frames)
	for at := 0; at < len(foreign); at += frame {
		foreign[at] = 0x45
	}
	for at := 100; at < len(corrupt); at += frame {
		corrupt[at]++
	}
	otherLink := baseband(good, demod.CS8, 6e6)
	otherLink.Link = link.LRIT
	var garbage []byte
	for vcdu := range slices.Chunk(noise(1, 9*frame), frame) {
		garbage = link.AppendCADU(garbage, vcdu, false)
	}

	for _, tc := range []struct {
		name   string
		stream *source.Stream
		want   string
	}{
		{"noise", baseband(signal("cs8", modulate.Config{EsN0: -40}), demod.CS8, 6e6), "no signal: the samples hold only noise"},
		{"silence", baseband(make([]byte, 1<<20), demod.CS8, 6e6), "no signal: the samples are silent"},
		{"clipping", baseband(signal("cs8", modulate.Config{EsN0: -40, Level: 1}), demod.CS8, 6e6), "clipping"},
		{"weak", baseband(signal("cs8", modulate.Config{EsN0: -0.8}), demod.CS8, 6e6), "too weak"},
		{"wrong rate", baseband(good, demod.CS8, 10e6), "give --rate 6000000"},
		{"wrong rate, only fill", baseband(transmit(t, synth.Config{Format: "cs8", Lead: 150, Signal: modulate.Config{EsN0: 4}}), demod.CS8, 8e6), "give --rate 6000000"},
		{"rate far too low", baseband(good, demod.CS8, 48e3), "give --rate 6000000"},
		{"rate too low for HRIT", baseband(signal("cs8", modulate.Config{EsN0: -40}), demod.CS8, 2.4e6), "too low for HRIT"},
		{"wrong format", baseband(good, demod.CF32, 6e6), "give --format cs8"},
		{"wrong link", otherLink, "give --link hrit"},
		{"faint", baseband(signal("cs8", modulate.Config{EsN0: -6}), demod.CS8, 6e6), "too weak (Es/N0 -"},
		{"an xRIT file as samples", baseband(one, demod.CS8, 6e6), "is an xRIT file"},
		{"an xRIT file as slow samples", baseband(one, demod.CS16, 48e3), "is an xRIT file"},
		{"an xRIT file as CADUs", stream(source.CADU, one), "is an xRIT file"},
		{"VCDUs as samples", baseband(frames, demod.CF32, 6e6), "give --format vcdu"},
		{"samples as VCDUs", stream(source.VCDU, good), "holds a radio's samples"},
		{"short", baseband(good[:20000], demod.CS8, 6e6), "too short"},
		{"fill", baseband(good, demod.CS8, 6e6), "only fill frames"},
		{"noise as VCDUs", stream(source.VCDU, noise(1, 1<<16)), "no VCDU header"},
		{"noise as CADUs", stream(source.CADU, noise(1, 1<<16)), "no CADU marker"},
		{"noise as soft symbols", stream(source.Soft, noise(1, 1<<18)), "no frame marker"},
		{"noise as files", stream(source.XRIT, noise(1, 99)), "not an xRIT file"},
		{"garbage in good CADUs", stream(source.CADU, garbage), "the frames are garbage"},
		{"another spacecraft", stream(source.VCDU, foreign), "another spacecraft's (ID 23"},
		{"no first packet", stream(source.VCDU, frames[frame:]), "no file's first packet"},
		{"bad CRCs", stream(source.VCDU, corrupt), "fails its CRC"},
		{"no whole packet", stream(source.VCDU, frames[:5*frame]), "no whole packet"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			_, _, err := run(t, Options{}, tc.stream)
			wantText(t, err, tc.want)
		})
	}
}

// Anything that repeats has lines in its spectrum, and a lock can be had on them.
func TestNoAdviceRestsOnALockAlone(t *testing.T) {
	var randomiser []byte
	for range 1800 {
		randomiser = append(randomiser, link.AppendCADU(nil, make([]byte, frame), true)[4:][:frame]...)
	}
	unmarked := transmit(t, synth.Config{Format: "cs8", Lead: 40, Signal: modulate.Config{EsN0: 3}})
	for at := 0; at+200 < len(unmarked); at += 2 * link.FrameBits { // over each marker
		clear(unmarked[at:][:200])
	}
	for name, s := range map[string]*source.Stream{
		"garbage frames": baseband(randomiser, demod.CS8, 6e6), "no markers": baseband(unmarked, demod.CS8, 6e6),
		"no markers, at another rate": baseband(unmarked, demod.CS8, 8e6),
	} {
		if _, _, err := run(t, Options{}, s); err == nil || strings.Contains(err.Error(), "give --") || strings.Contains(err.Error(), "aim the dish") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestLiveDiagnosisSpeaksOfThePresent(t *testing.T) {
	for want, change := range map[string]func(*Status){
		"not connected: refused":   func(s *Status) { s.Connection = Connection{LastError: "refused"} },
		"only noise":               func(s *Status) { s.Locked, s.Signal.Carrier = false, false },
		"check --frequency":        func(s *Status) { s.Locked, s.Signal.Carrier, s.Signal.Hump = false, false, 9 },
		"give --link lrit":         func(s *Status) { s.Locked, s.Signal.Carrier, s.Signal.LikelyLink = false, false, "lrit" },
		"no GK-2A frames":          func(s *Status) { s.Locked = false },
		"too weak (Es/N0 1.0 dB)":  func(s *Status) { s.Signal.EsN0, s.Signal.FrameErrorRate = 1, 0.3 },
		"falls behind the radio":   func(s *Status) { s.Connection.Overruns, s.Signal.FrameErrorRate = 5, 0.3 },
		"too weak (Es/N0 -7.0 dB)": func(s *Status) { s.Locked, s.Signal.Carrier, s.Signal.Aim = false, false, new(-7.0) },
		"interference leaves":      func(s *Status) { s.Signal.Interference, s.Signal.FrameErrorRate = "pulses (900 a second)", 0.3 },
		"samples are lost":         func(s *Status) { s.Signal.Interference, s.Signal.FrameErrorRate = "lost samples (90 a second)", 0.3 },
		"too weak (Es/N0 0.7 dB)": func(s *Status) {
			s.Signal.Interference, s.Signal.FrameErrorRate, s.Signal.EsN0 = "lost samples (1 a second)", 0.8, 0.7
		},
		"this is normal": func(s *Status) { s.Frames.Fill, s.Files = s.Frames.Good, FileCounts{} },
		"for 30 minutes": func(s *Status) { s.FillSeconds = 1800 },
	} {
		s := Status{
			Input: "baseband", Live: true, Running: true, Locked: true, EverLocked: true, FillSeconds: 280,
			Connection: Connection{Connected: true}, Frames: FrameCounts{Good: 900, Fill: 500}, Files: FileCounts{Complete: 9},
			Signal: &Signal{Link: "hrit", Rate: 6e6, Seconds: 99, Carrier: true, EverCarrier: true, EsN0: 9, MeanEsN0: 9, Level: -10},
		}
		if got := s.Diagnosis(); got != "" {
			t.Fatalf("a healthy station has the diagnosis %q", got)
		}
		change(&s)
		wantText(t, s.Diagnosis(), want)
	}
}
