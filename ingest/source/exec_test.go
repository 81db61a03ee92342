package source

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

func TestCommandGivesSamplesOrFramesAndIsStartedAgain(t *testing.T) {
	standIns(t, map[string]string{"send": `cat "$1"`, "chat": `echo Setting the frequency of the radio to 1695.4 MHz; cat "$1" >"${2#file=}"`})
	for _, tc := range []struct {
		spec string
		data []byte
		want Stream
	}{
		{"exec:send @", vcdus(9), Stream{Kind: VCDU}},
		{"EXEC: send @", cadus(9, true), Stream{Kind: CADU}},
		{"exec:send @", signal(t, 16, modulate.Config{Format: demod.CS16}), Stream{Format: demod.CS16, Rate: 6e6}},
		{"exec:?format=cu8&rate=1M&link=lrit send @", noise(999), Stream{Format: demod.CU8, Rate: 1e6, Link: link.LRIT}},
		{"exec:chat @ file=/dev/fd/3", vcdus(9), Stream{Kind: VCDU}},
	} {
		path := filepath.Join(folder(t, file{"a b", tc.data}), "a b")
		tc.want.Live = true
		for _, r := range connections(t, impatient(t, strings.Replace(tc.spec, "@", `"`+path+`"`, 1)), 2) {
			r.check(t, tc.want, tc.data)
		}
	}
}

func TestCommandsArgumentsStayText(t *testing.T) {
	calls := standIns(t, map[string]string{"radio": `printf '[%s]' "$@" >"$here/calls"`})
	wantError(t, firstFault(t, `exec:radio $(a) ; * ~ 'b  c' ?d=%41 | $HOME`), "radio: it exited")
	if want := "[$(a)][;][*][~][b  c][?d=%41][|][$HOME]"; calls() != want {
		t.Errorf("got %s, want %s", calls(), want)
	}
}

func TestCommandsFaultsAreNamed(t *testing.T) {
	standIns(t, map[string]string{
		"usage": "echo Usage: usage FREQUENCY RATE GAIN FILE; echo no radio >&2; exit 1",
		"chat":  `echo Setting the frequency of the radio to 1695.4 MHz; cat "$samples"; exec sleep 600`,
		"side":  "echo no radio; exit 2",
	})
	wantError(t, firstFault(t, "exec:?format=cs8 usage"), "usage: exit status 1: no radio")
	wantError(t, firstFault(t, "exec:?format=cs8 chat"), "to /dev/fd/3")
	wantError(t, firstFault(t, "exec:side /dev/fd/3"), "side: exit status 2: no radio")
}

func TestCommandsArgumentsAreNotShown(t *testing.T) {
	standIns(t, map[string]string{"radio": `cat "$samples"; echo refused "$@" >&2; exit 1`})
	var log bytes.Buffer
	s := parse(t, "exec:radio --token s3cret", Options{Format: "cs8", Logger: slog.New(slog.NewTextHandler(&log, nil))})
	name := connections(t, s, 2)[0].Name
	if shown := strings.Join([]string{s.String(), name, s.Stats().LastError, log.String()}, "\n"); strings.Contains(shown, "s3cret") ||
		!strings.HasPrefix(shown, "exec:radio\nexec:radio\nradio: exit status 1: refused --token *\n") {
		t.Errorf("got %s", shown)
	}
}

func TestCommandThatStopsItsSamplesIsStartedAgain(t *testing.T) {
	standIns(t, map[string]string{"radio": `while [ $((i += 1)) -le 9 ]; do cat "$samples"; done; exec sleep 600`})
	s := impatient(t, "exec:?format=cs8&rate=6M radio")
	s.live.timing.program, s.live.timing.frames = 200*time.Millisecond, time.Hour
	if connections(t, s, 2); !strings.Contains(s.Stats().LastError, "sent nothing") {
		t.Errorf("got %+v", s.Stats())
	}
}

func TestCommandsOwnChildrenAreStopped(t *testing.T) {
	script, open := lifeline(t)
	standIns(t, map[string]string{"radio": script, "wrapper": "radio | cat"})
	var life io.ByteReader
	for _, err := range impatient(t, "exec:?format=vcdu wrapper").Streams(t.Context()) {
		must(t, err)
		life = open()
		break
	}
	if _, err := life.ReadByte(); !errors.Is(err, io.EOF) {
		t.Errorf("the program's FIFO gave %v", err)
	}
}

func TestFilesFromALiveSourceLoseNoBytes(t *testing.T) {
	one := xritFile(t)
	files := bytes.Repeat(one, 2*minBuffer/len(one))
	s := impatient(t, "tcp://"+serve(t, sendsAndHangsUp(files)))
	for stream, err := range s.Streams(t.Context()) {
		must(t, err)
		for s.Stats().Done <= minBuffer-link.VCDUSize { // until the buffer, which takes whole frames, is full
			time.Sleep(time.Millisecond)
		}
		if got, err := io.ReadAll(stream); err != nil || !bytes.Equal(got, files) {
			t.Errorf("got %d of %d bytes, and %v", len(got), len(files), err)
		}
		break
	}
}
