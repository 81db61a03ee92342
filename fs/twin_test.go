package fs_test

import (
	"bytes"
	"fmt"
	iofs "io/fs"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

func lockedSegment(t *testing.T, number int) xrit.File {
	t.Helper()
	return encrypted(t, imageHeaders("IR105", number), imageField(number))
}

func TestEncryptedFileAndItsDecryptedCopyAreOne(t *testing.T) {
	f := newFixture(t, fs.Options{}, lockedSegment(t, 1))
	locked := f.stat(firstSegment + ".hrit")
	padded := imageSegment(t, 3)
	padded.Data = append(padded.Data, "x00x00"...) // as xrit-rx leaves some
	f.put(imageSegment(t, 1), imageSegment(t, 2), lockedSegment(t, 2), lockedSegment(t, 3), padded)
	for _, f := range []fixture{f, f.reopen(fs.Options{Keys: ring(t, testKeyLine)})} {
		if err := wrongCount(f.read("latest/IR105/full.png"), segments*lines); err != nil {
			t.Error(err)
		}
		if names := f.names("20240101/FD") + " " + f.names(channelDir); strings.Contains(names, "018_") || strings.Count(names, ".hrit") != segments {
			t.Errorf("listed %s", names)
		}
		if !bytes.Equal(f.read(firstSegment+".hrit"), imageSegment(t, 1).Data) || !f.stat(firstSegment+".hrit").ModTime().After(locked.ModTime()) {
			t.Error("the file is not the clear one, or not newer")
		}
		f.wantJSON(channelDir+"/full.json", map[string]string{"complete": "true", "encrypted": "false", "segments.present": "[1,2,3]"})
	}
	if _, err := f.Stat(firstSegment + "_twin.hrit"); err == nil {
		t.Error("the second copy has a name of its own")
	}
}

func TestTwinsFillEachOthersHolesWithTheKey(t *testing.T) {
	want := imageSegment(t, 1).Data
	for _, lost := range []int64{40, 400} { // either copy may be the better
		f := newFixture(t, fs.Options{}, withHole(lockedSegment(t, 1), 1003, 100), withHole(imageSegment(t, 1), 908, lost))
		f.wantJSON(firstSegment+".json", map[string]string{"missing": fmt.Sprintf("[[%d,%d]]", len(want)-908, lost), "encrypted": "false"})

		keyed, store := f.watch(fs.Options{Keys: ring(t, testKeyLine)})
		keyed.wantJSON(firstSegment+".json", map[string]string{"missing": fmt.Sprintf("[[%d,12]]", len(want)-908)})
		for _, suffix := range []string{".hrit", "_twin.hrit"} {
			store.fail("Read "+firstSegment+suffix, index.ErrCorrupt)
			if _, err := iofs.ReadFile(keyed, firstSegment+".hrit"); err == nil {
				t.Errorf("the file was read without its copy %s", suffix)
			}
		}
		store.fail("", nil)
		if !bytes.Equal(keyed.read(firstSegment+".hrit"), withHole(imageSegment(t, 1), 908, 12).Data) {
			t.Errorf("with %d bytes lost, more is missing than both copies lack", lost)
		}
	}
}

func TestTwinsThatDisagreeAreNotMixed(t *testing.T) {
	other := imageSegment(t, 1)
	other.Data[len(other.Data)-2000] ^= 1
	f := newFixture(t, fs.Options{Keys: ring(t, testKeyLine)}, withHole(lockedSegment(t, 1), 1000, 100), withHole(other, 500, 100))
	if _, err := iofs.ReadFile(f, firstSegment+".hrit"); err == nil || !strings.Contains(err.Error(), "different data") {
		t.Errorf("got %v", err)
	}
}
