package keys

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

const (
	// maxFileSize is above a plain file with all 65,535 keys.
	maxFileSize = 1 << 20

	plainEntrySize = 2 + 8

	// KMA's key message: a time in BCD, 30 entries and a CRC.
	messageTimeSize  = 8
	messageEntrySize = 2 + 16
	messageSize      = messageTimeSize + 30*messageEntrySize + 2
)

// ErrNeedMAC reports a key message that came without the station's MAC address.
// It is returned together with a ring that has no keys and says why.
var ErrNeedMAC = errors.New("the key file is a KMA key message, which is encrypted for one station; give that station's MAC address with --station-mac")

// Load reads a key file; see [Parse].
func Load(path, stationMAC string) (*Ring, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the key file: %w", err)
	}
	content, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, fmt.Errorf("cannot read the key file: %w", err)
	}
	ring, err := Parse(content, stationMAC)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return ring, err
}

// Parse reads a plain key file, KMA's key message, or text with a number and a
// key in hex on each line. The content says which. Only a key message needs
// stationMAC.
func Parse(content []byte, stationMAC string) (*Ring, error) {
	text, isText := decodeText(content)
	var entries []entry
	var err error
	switch {
	case len(content) > maxFileSize:
		err = fmt.Errorf("it is over %d bytes, so it is no key file", maxFileSize)
	case len(content) >= 2 && len(content) == 2+plainEntrySize*int(binary.BigEndian.Uint16(content)) && !isText:
		entries = binaryEntries(content[2:], plainEntrySize)
	case isText:
		entries, err = textEntries(text)
	case len(content) == messageSize:
		entries, err = messageEntries(content, stationMAC)
	default:
		err = fmt.Errorf("its %d bytes are not text, nor a plain key file (2 bytes and 10 for each key that they count), "+
			"nor a KMA key message (%d bytes); fetch the file again", len(content), messageSize)
	}
	if errors.Is(err, ErrNeedMAC) {
		return &Ring{needsMAC: true}, err
	} else if err != nil {
		return nil, err
	}
	return newRing(entries)
}

type entry struct {
	number uint16
	secret [8]byte
}

func newRing(entries []entry) (*Ring, error) {
	ring, secrets := &Ring{keys: map[uint16]*Key{}}, map[uint16][8]byte{}
	for _, e := range entries {
		if e.number == 0 { // it means "not encrypted", and pads some files
			continue
		}
		if other, ok := secrets[e.number]; ok && other != e.secret {
			return nil, fmt.Errorf("it has two different keys with the number %d; remove the outdated one", e.number)
		}
		secrets[e.number], ring.keys[e.number] = e.secret, NewKey(e.secret)
	}
	if ring.Len() == 0 {
		return nil, errors.New("it holds no key")
	}
	return ring, nil
}

func binaryEntries(table []byte, size int) (entries []entry) {
	for e := range slices.Chunk(table, size) {
		entries = append(entries, entry{binary.BigEndian.Uint16(e), [8]byte(e[2:])})
	}
	return entries
}

func messageEntries(message []byte, stationMAC string) ([]entry, error) {
	body := message[:messageSize-2]
	if crc16(body) != binary.BigEndian.Uint16(message[len(body):]) {
		return nil, errors.New("it is a KMA key message that fails its CRC; fetch it again")
	}
	if stationMAC == "" {
		return nil, ErrNeedMAC
	}
	mac, err := hex.DecodeString(strings.NewReplacer(":", "", "-", "", ".", "", " ", "").Replace(stationMAC))
	if err != nil || len(mac) != 6 {
		return nil, errors.New("--station-mac must be six bytes in hex, such as 00:11:22:aa:bb:cc")
	}
	station := NewKey([8]byte(append(mac, 0, 0)))
	entries := binaryEntries(body[messageTimeSize:], messageEntrySize)
	for i := range entries {
		station.Decrypt(entries[i].secret[:])
	}
	return entries, nil
}

// crc16 is the CRC of the broadcast's packets: x^16 + x^12 + x^5 + 1, from all ones.
func crc16(data []byte) uint16 {
	crc := uint16(0xffff)
	for _, b := range data {
		crc ^= uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
	}
	return crc
}
