// Package content tells what a data field holds from its first bytes.
package content

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

// formats lists signatures long enough that noise is unlikely to match one.
var formats = []struct{ magic, extension string }{
	{"\x89PNG\r\n\x1a\n", ".png"},
	{"\xff\xd8\xff", ".jpg"},
	{"GIF87a", ".gif"},
	{"GIF89a", ".gif"},
	{"\xff\x4f\xff\x51", ".bin"},   // JPEG 2000 codestream
	{"\x00\x00\x00\x0cjP", ".bin"}, // JP2
	{"\x89HDF", ".bin"},
	{"CDF\x01", ".bin"},
	{"CDF\x02", ".bin"},
	{"GRIB", ".bin"},
	{"BUFR", ".bin"},
	{"%PDF", ".bin"},
	{"PK\x03\x04", ".bin"},
	{"\x1f\x8b\x08", ".bin"},
	{"BZh", ".bin"},
	{"\x28\xb5\x2f\xfd", ".bin"}, // zstd
}

func signature(head []byte) (extension string, ok bool) {
	for _, f := range formats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return f.extension, true
		}
	}
	return "", false
}

// Extension returns .png, .jpg, .gif, .txt or .bin. A field that its header
// declares to be text is taken as such in any encoding.
func Extension(head []byte, declaredText bool) string {
	if extension, ok := signature(head); ok {
		return extension
	}
	if declaredText || isText(head) {
		return ".txt"
	}
	return ".bin"
}

// isText reports whether head is printable UTF-8, bar padding or a last
// character that was cut in two.
func isText(head []byte) bool {
	head = bytes.TrimRight(head, "\x00")
	if len(head) == 0 {
		return false
	}
	for utf8.FullRune(head) {
		r, size := utf8.DecodeRune(head)
		if r == utf8.RuneError || !unicode.IsGraphic(r) && !unicode.IsSpace(r) && r != '\ufeff' {
			return false
		}
		head = head[size:]
	}
	return true
}
