package main

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	caduSize   = 1024
	fillFrames = 20 // before the data, and after it
	keyNumber  = 112
	madeUpKey  = "testkey!"
)

// A broadcast is the segments of one image, and their CADUs.
type broadcast struct {
	files  [][]byte // by segment, from the first
	cadus  []byte
	folder string // of the image in the tree
	depth  int
	keys   string // the key file
}

func (b *bench) broadcast(paths []string, encrypted bool) (broadcast, error) {
	sent := broadcast{keys: b.path("keys.txt")}
	if err := os.WriteFile(sent.keys, fmt.Appendf(nil, "%d %x\n", keyNumber, madeUpKey), 0o600); err != nil {
		return sent, err
	}
	recording, fill := b.path("whole.cadu"), strconv.Itoa(fillFrames)
	send := b.refsignal.with("-format", "cadu", "-lead", fill, "-tail", fill, "-o", recording)
	for i, path := range paths {
		file, err := os.ReadFile(path)
		if err != nil {
			return sent, err
		}
		h, err := xrit.Parse(file, nil)
		if err != nil {
			return sent, err
		}
		name, ok := xrit.ParseName(h.Annotation)
		if !ok || name.Segment != i+1 || h.Structure == nil || h.Primary.FileLength() != int64(len(file)) {
			return sent, fmt.Errorf("%s is not the whole of segment %d", path, i+1)
		}
		if sent.folder, sent.depth = imageFolder(name), int(h.Structure.BitsPerPixel); encrypted {
			file, path = encrypt(file, int(h.Primary.HeaderLength)), b.path("encrypted"+strconv.Itoa(i)+filepath.Ext(path))
			if err := os.WriteFile(path, file, 0o644); err != nil {
				return sent, err
			}
		}
		sent.files, send = append(sent.files, file), send.with(path)
	}
	_, err := send.run()
	if err == nil {
		sent.cadus, err = os.ReadFile(recording)
	}
	return sent, err
}

// encrypt pads and encrypts a file's data field, and says so in its headers.
func encrypt(file []byte, headerLength int) []byte {
	const keyHeader = 7
	be := binary.BigEndian
	file = slices.Concat(file, make([]byte, -(len(file)-headerLength)&7))
	be.PutUint64(file[8:], 8*uint64(len(file)-headerLength))
	for at := 0; at+7 <= headerLength; at += max(int(be.Uint16(file[at+1:])), 3) {
		if file[at] == keyHeader {
			be.PutUint32(file[at+3:], keyNumber)
		}
	}
	keys.NewKey([8]byte([]byte(madeUpKey))).Encrypt(file[headerLength:])
	return file
}

func (b broadcast) dataFrames() int { return len(b.cadus)/caduSize - 2*fillFrames }

// without returns the CADUs less the data frames that are marked.
func (b broadcast) without(dropped []bool) []byte {
	kept := make([]byte, 0, len(b.cadus))
	for at := 0; at < len(b.cadus); at += caduSize {
		if i := at/caduSize - fillFrames; i < 0 || i >= len(dropped) || !dropped[i] {
			kept = append(kept, b.cadus[at:at+caduSize]...)
		}
	}
	return kept
}
