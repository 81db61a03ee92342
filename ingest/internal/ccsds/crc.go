package ccsds

import "encoding/binary"

// CRC returns the check sum of a packet's user data: the remainder by
// g(x) = x^16 + x^12 + x^5 + 1 (section 6.2), starting from all ones.
func CRC(data []byte) uint16 {
	crc := uint16(0xffff)
	for len(data) >= 2*8*degree {
		n := min(len(data)/8, maxWords) * 8
		crc, data = crcByWords(crc, data[:n]), data[n:]
	}
	return crcByBytes(crc, data)
}

const (
	degree   = 16
	maxWords = 1024
)

// crcByWords takes from 2*degree to maxWords 64-bit words.
//
// Over GF(2), g(x)^64 = g(x^64). So long division by that multiple of g works
// on whole words, at three XORs each and with no table or shift. It leaves 16
// words that have the same remainder as the data.
func crcByWords(crc uint16, data []byte) uint16 {
	var quotient [degree + maxWords]uint64 // word i is at degree+i, behind zeros
	le := binary.LittleEndian
	quotient[0] = uint64(crc>>8 | crc<<8) // which adds the start value to the first two bytes
	n := len(data)/8 - degree
	for i := range min(n, maxWords) {
		quotient[degree+i] = le.Uint64(data[8*i:][:8]) ^ quotient[i+12] ^ quotient[i+5] ^ quotient[i]
	}
	var remainder [8 * degree]byte
	for i := range degree {
		le.PutUint64(remainder[8*i:], le.Uint64(data[8*(n+i):])^quotient[n+i+12]^quotient[n+i+5]^quotient[n+i])
	}
	return crcByBytes(0, remainder[:])
}

func crcByBytes(crc uint16, data []byte) uint16 {
	for _, b := range data {
		top := crc>>8 ^ uint16(b)
		top ^= top >> 4
		crc = crc<<8 ^ top<<12 ^ top<<5 ^ top
	}
	return crc
}
