package fs_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
)

const firstSegment = channelDir + "/segment_01"

func TestKeyThatComesLaterOpensTheStore(t *testing.T) {
	locked := newFixture(t, fs.Options{}, encrypted(t, imageHeaders("IR105", 1), imageField(1)))
	f := locked.reopen(fs.Options{Keys: ring(t, testKeyLine)})
	if !bytes.Equal(f.read(firstSegment+".hrit"), imageSegment(t, 1).Data) {
		t.Error("the file is not the clear one with key number 0")
	}
	if err := wrongCount(f.read(firstSegment+".png"), lines); err != nil {
		t.Error(err)
	}
	f.wantJSON(firstSegment+".json", map[string]string{"encrypted": "false", "decrypted": "true"})
	if !f.stat(firstSegment + ".hrit").ModTime().After(locked.stat(firstSegment + ".hrit").ModTime()) {
		t.Error("rsync would not see that the file has changed")
	}
}

func TestEachKeyProblemHasItsOwnMessage(t *testing.T) {
	file := encrypted(t, imageHeaders("IR105", 1), imageField(1))
	store := newFixture(t, fs.Options{}, file)
	for want, opt := range map[string]fs.Options{
		"no key: the file needs key 112":      {},
		"no key: the key file has no key 112": {Keys: ring(t, "113 746573746b657921")},
		"wrong key":                           {Keys: ring(t, "112 0123456789abcdef")},
	} {
		f := store.reopen(opt)
		f.wantJSON(firstSegment+".json", map[string]string{"encrypted": "true", "key_problem": `"` + want})
		f.wantJSON(channelDir+"/full.json", map[string]string{"encrypted": "true", "segments.encrypted": "[1]"})
		if got := f.names(channelDir); got != "full.json segment_01.hrit segment_01.json" || !bytes.Equal(f.read(firstSegment+".hrit"), file.Data) {
			t.Errorf("%s: listed %s, or changed the file", want, got)
		}
		if log := f.log.String(); strings.Count(log, want) != 1 || strings.Contains(log, "0123456789abcdef") {
			t.Errorf("%s: the log is %q", want, log)
		}
	}
}

func TestHoleTakesWholeCipherBlocks(t *testing.T) {
	want := imageSegment(t, 1).Data
	f := newFixture(t, fs.Options{Keys: ring(t, testKeyLine)}, withHole(encrypted(t, imageHeaders("IR105", 1), imageField(1)), 85, 10))
	clear(want[len(want)-88 : len(want)-72])
	f.wantJSON(firstSegment+".json", map[string]string{"missing": fmt.Sprintf("[[%d,16]]", len(want)-88)})
	if !bytes.Equal(f.read(firstSegment+".hrit"), want) {
		t.Error("a block that the hole touches was decrypted to garbage")
	}
}

func TestOpaquePayloadOpensOnceAnImageProvesTheKey(t *testing.T) {
	payload := make([]byte, 512)
	if _, err := rand.NewChaCha8([32]byte{}).Read(payload); err != nil {
		t.Fatal(err)
	}
	const name = "20240101/ADD/X/001/segment_00"
	f := newFixture(t, fs.Options{Keys: ring(t, testKeyLine)}, encrypted(t, additional("X", 255), payload))
	f.wantJSON(name+".json", map[string]string{"encrypted": "true"})
	for number := 1; number <= segments; number++ {
		f.put(encrypted(t, imageHeaders("IR105", number), imageField(number)))
	}
	if !bytes.Equal(f.read(name+".bin"), payload) {
		t.Error("the payload differs")
	}
}

func TestLostKeyHeaderGivesNoNoisyPicture(t *testing.T) {
	file := encrypted(t, imageHeaders("IR105", 1), imageField(1))
	keyHeader := bytes.Index(file.Data, []byte{xrit.TypeKey, 0, 7})
	f := newFixture(t, fs.Options{}, withHole(file, int64(len(file.Data)-keyHeader), 7))
	if names := f.names(channelDir); strings.Contains(names, ".png") {
		t.Errorf("listed %s", names)
	}
}

// withoutKeyHeader loses the key header, and the first bytes of the data too if asked.
func withoutKeyHeader(f xrit.File, andData bool) xrit.File {
	at, length := bytes.Index(f.Data, []byte{xrit.TypeKey, 0, 7}), int64(7)
	if andData {
		length = 100
	}
	return withHole(f, int64(len(f.Data)-at), length)
}

func TestLostKeyHeaderIsTakenFromTheOtherSegments(t *testing.T) {
	for name, segment := range map[string]func(*testing.T, int) xrit.File{"encrypted": lockedSegment, "clear": imageSegment} {
		for _, andData := range []bool{false, true} {
			f := newFixture(t, fs.Options{Keys: ring(t, testKeyLine)}, withoutKeyHeader(segment(t, 1), andData))
			before := string(f.read(firstSegment + ".json"))
			f.put(segment(t, 2))
			f.wantJSON(firstSegment+".json", map[string]string{"encrypted": "false", "decrypted": fmt.Sprint(name == "encrypted")})
			if locked := strings.Contains(before, `"encrypted": true`); locked != (andData || name == "encrypted") {
				t.Errorf("%s, alone: %s", name, before)
			}
			if !bytes.HasSuffix(f.read(firstSegment+".hrit"), imageField(1)[100:]) {
				t.Errorf("%s, data lost %v: the rest of the data differs", name, andData)
			}
		}
	}
}

func TestLostKeyHeaderIsNotGuessedFromSegmentsThatDisagree(t *testing.T) {
	f := newFixture(t, fs.Options{Keys: ring(t, testKeyLine)}, withoutKeyHeader(lockedSegment(t, 1), true), imageSegment(t, 2), lockedSegment(t, 3))
	f.wantJSON(firstSegment+".json", map[string]string{"key_problem": `"the key header could not be read`})
}
