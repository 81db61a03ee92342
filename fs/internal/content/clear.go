package content

import (
	"crypto/des" // for its block size alone
	"math"
	"slices"
)

// evidence is how many bits a model must save, against uniform noise, before
// data counts as clear. By Markov's inequality noise passes each model less
// than once in 2^evidence.
const evidence = 24

// Clear reports whether head, the start of a data field, looks like content
// rather than like what DES makes of it under a wrong key. Compressed data of
// an unknown format cannot be told from that, and is not reported as clear.
func Clear(head []byte) bool {
	if _, ok := signature(head); ok {
		return true
	}
	// ECB turns equal blocks into equal blocks under any key, so a repeat is no
	// evidence. Distinct blocks come out of a wrong key as independent noise.
	var values, steps, highBytes model
	seen := map[string]bool{}
	for block := range slices.Chunk(head, des.BlockSize) {
		if seen[string(block)] {
			continue
		}
		seen[string(block)] = true
		for i, b := range block {
			values.add(b)
			if i > 0 {
				steps.add(b - block[i-1])
			}
			if i%2 == 1 {
				highBytes.add(b)
			}
		}
	}
	// One block of noise in 2,800 reads as text, and so would a dark image's repeats of it.
	if isText(head) && (len(seen) > 2 || len(seen)*des.BlockSize >= len(head)) {
		return true
	}
	return max(values.saved, steps.saved, highBytes.saved) >= evidence || smallWords(head)
}

// smallWords reports whether head is all little-endian counts of up to 10 bits.
// Even one block of them is 24 bits of evidence.
func smallWords(head []byte) bool {
	for i := 1; i < len(head); i += 2 {
		if head[i] > 3 {
			return false
		}
	}
	return len(head) >= des.BlockSize
}

// model is an adaptive order-0 model of bytes.
type model struct {
	counts [256]float64
	total  float64
	saved  float64 // bits, against a uniform model
}

func (m *model) add(b byte) {
	const prior = 1.0 / 16
	m.saved += 8 + math.Log2((m.counts[b]+prior)/(m.total+256*prior))
	m.counts[b]++
	m.total++
}
