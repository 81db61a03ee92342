package content

import (
	"bytes"
	"crypto/des"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestExtension(t *testing.T) {
	for head, want := range map[string]string{
		"\x89PNG\r\n\x1a\n": ".png", "\xff\xd8\xff\xe0": ".jpg", "GIF89a": ".gif", "BUFR": ".bin",
		"schedule\r\n\x00\x00": ".txt", "기상청"[:8]: ".txt", "\x00\x01\x02": ".bin", "": ".bin",
	} {
		if got := Extension([]byte(head), false); got != want {
			t.Errorf("%q gave %s, want %s", head, got, want)
		}
	}
	if got := Extension([]byte("\xb1\xe2\xbb\xf3"), true); got != ".txt" {
		t.Errorf("declared text in EUC-KR gave %s", got)
	}
}

func TestRepeatsOfOneBlockAreNotText(t *testing.T) {
	if Clear(bytes.Repeat([]byte("nzQyJD/a"), 64)) {
		t.Error("space under a wrong key is taken as text")
	}
}

func TestClearTellsTheRightKeyFromAWrongOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var noisyCounts, ramp, deepCounts []byte
	for i := range 512 {
		noisyCounts = binary.LittleEndian.AppendUint16(noisyCounts, uint16(rng.IntN(1024)))
		deepCounts = binary.LittleEndian.AppendUint16(deepCounts, uint16(30000+rng.IntN(3000)))
		ramp = append(ramp, byte(i/2+rng.IntN(9)))
	}
	for name, head := range map[string][]byte{
		"space": make([]byte, 1024), "flat": bytes.Repeat([]byte{200}, 1024), "flat counts": bytes.Repeat([]byte{0x90, 2}, 512),
		"10-bit noise": noisyCounts, "16-bit": deepCounts, "8-bit": ramp,
		"text": []byte("No schedule.\n\x00\x00\x00"), "JPEG 2000": []byte("\xff\x4f\xff\x51\x00\x29\x00\x00"),
	} {
		if !Clear(head) {
			t.Errorf("%s is not taken as clear", name)
		}
		for range 200 {
			wrong, err := des.NewCipher(binary.BigEndian.AppendUint64(nil, rng.Uint64()))
			if err != nil {
				t.Fatal(err)
			}
			garbled := slices.Clone(head)
			for block := range slices.Chunk(garbled, des.BlockSize) {
				wrong.Decrypt(block, block)
			}
			if Clear(garbled) && len(head) > des.BlockSize {
				t.Fatalf("%s under a wrong key is taken as clear: %x", name, garbled[:16])
			}
		}
	}
}
