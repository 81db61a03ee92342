package sniff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"regexp"
	"unicode/utf8"
)

// StrangerSize is how much of a stream's start [Stranger] needs. It is more
// than KMA's key message, and less than a frame.
const StrangerSize = 640

const (
	picture = "give the recording or the xRIT files that it was made from"
	unpack  = "unpack it first; only gzip, zstd and tar are read as they are"
	wanted  = "give baseband, soft symbols, frames or xRIT files"
)

var strangers = []struct{ magic, what, cure string }{
	{"\x89PNG", "a PNG picture", picture},
	{"\xff\xd8\xff\xe0", "a JPEG picture", picture},
	{"\xff\xd8\xff\xe1", "a JPEG picture", picture},
	{"\xff\xd8\xff\xdb", "a JPEG picture", picture},
	{"\xff\xd8\xff\xc3", "a JPEG picture", picture},
	{"\xff\xd8\xff\xee", "a JPEG picture", picture},
	{"\xff\xd8\xff\xfe\x00", "a JPEG picture", picture},
	{"\xff\x4f\xff\x51", "a JPEG 2000 picture", picture},
	{"\x00\x00\x00\x0cjP  ", "a JPEG 2000 picture", picture},
	{"GIF87a", "a GIF picture", picture},
	{"GIF89a", "a GIF picture", picture},
	{"II*\x00", "a TIFF picture", picture},
	{"MM\x00*", "a TIFF picture", picture},
	{"PK\x03\x04", "a ZIP archive", unpack},
	{"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", unpack},
	{"Rar!\x1a\x07", "a RAR archive", unpack},
	{"\xfd7zXZ\x00", "compressed with xz", unpack},
	{"BZh91AY&SY", "compressed with bzip2", unpack},
	{"\x04\x22\x4d\x18", "compressed with LZ4", unpack},
	{"fLaC", "compressed with FLAC", "turn it into a WAV file first"},
	{"\x89HDF", "an HDF or netCDF file", wanted},
	{"%PDF-", "a PDF document", wanted},
	{"\x7fELF", "a program", wanted},
}

var netpbm = regexp.MustCompile(`^P[4-6]\s+(#[^\n]*\n\s*)*\d+\s+\d+\s`)

// Stranger returns an error that says what a stream is and what to do instead,
// if it is plainly no recording. head is its first [StrangerSize] bytes, or all.
func Stranger(head []byte) error {
	for _, s := range strangers {
		if bytes.HasPrefix(head, []byte(s.magic)) {
			return errors.New("it is " + s.what + ": " + s.cure)
		}
	}
	switch {
	case netpbm.Match(head):
		return errors.New("it is a Netpbm picture: " + picture)
	case IsText(head):
		return errors.New("it is text, not a recording: " + wanted + "; keys go after --keys")
	case isKeyFile(head):
		return errors.New("it looks like a key file, not a recording: give it after --keys")
	}
	return nil
}

// IsText reports whether head starts text in UTF-8, or ASCII in UTF-16.
func IsText(head []byte) bool {
	text := head
	if len(head) >= 4 && (string(head[:2]) == "\xff\xfe" || string(head[:2]) == "\xfe\xff") {
		if text = bytes.ReplaceAll(head[2:], []byte{0}, nil); len(text) != (len(head)-2)/2 {
			return false
		}
	}
	for rest := text; utf8.FullRune(rest); {
		r, size := utf8.DecodeRune(rest)
		if r == utf8.RuneError && size == 1 || r == 0x7f || r < ' ' && r != '\t' && r != '\n' && r != '\r' {
			return false
		}
		rest = rest[size:]
	}
	// Samples that are stuck at one value may happen to be a letter.
	const stuck = 32
	return utf8.FullRune(text) && (len(head) < stuck || bytes.Count(text, text[:1]) < len(text))
}

// isKeyFile knows a count followed by that many keys, and KMA's key message,
// which starts with a date in BCD.
func isKeyFile(whole []byte) bool {
	const keySize, messageSize = 10, 550
	if len(whole) < 2+keySize {
		return false
	}
	return len(whole) == 2+keySize*int(binary.BigEndian.Uint16(whole)) || len(whole) == messageSize && whole[0] == 0x20
}
