// Package keys reads a station's decryption keys and applies them.
//
// The broadcast encrypts each data field with DES in ECB mode (section 5.2 of
// the mission specification), under a key that header 7 names. KMA issues the
// keys. No error, and no way of printing this package's types, shows one.
package keys

import (
	"crypto/cipher"
	"crypto/des"
	"fmt"
	"runtime"
	"slices"
	"sync"
)

// Ring is a station's keys. A nil *Ring has none.
type Ring struct {
	keys     map[uint16]*Key
	needsMAC bool
}

// Len returns the number of keys.
func (r *Ring) Len() int {
	if r == nil {
		return 0
	}
	return len(r.keys)
}

// NeedsMAC reports whether the ring is empty because it came from a key
// message without the station's MAC address.
func (r *Ring) NeedsMAC() bool { return r != nil && r.needsMAC }

// Key returns the key for the number in header 7, of which the low 16 bits count.
func (r *Ring) Key(number uint32) (*Key, bool) {
	if r == nil {
		return nil, false
	}
	key, ok := r.keys[uint16(number)]
	return key, ok
}

// Format prints only how many keys there are, whatever the verb.
func (r *Ring) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "(%d keys)", r.Len()) }

// Key is one DES key.
type Key struct {
	// block is behind a function so that reflection cannot print it.
	block func() cipher.Block
}

// NewKey returns the key with the given bytes.
func NewKey(secret [8]byte) *Key {
	block, _ := des.NewCipher(secret[:]) // it fails only for another length
	return &Key{func() cipher.Block { return block }}
}

// Decrypt decrypts the whole blocks of field in place.
func (k *Key) Decrypt(field []byte) { eachBlock(field, k.block().Decrypt) }

// Encrypt encrypts the whole blocks of field in place.
func (k *Key) Encrypt(field []byte) { eachBlock(field, k.block().Encrypt) }

// eachBlock spreads a large field over the cores, since DES is slow.
func eachBlock(field []byte, apply func(dst, src []byte)) {
	const minShare = 64 << 10
	field = field[:len(field)&^(des.BlockSize-1)]
	share := max(len(field)/runtime.GOMAXPROCS(0)/des.BlockSize+1, minShare/des.BlockSize) * des.BlockSize
	var workers sync.WaitGroup
	for part := range slices.Chunk(field, share) {
		workers.Go(func() {
			for ; len(part) > 0; part = part[des.BlockSize:] {
				apply(part, part)
			}
		})
	}
	workers.Wait()
}
