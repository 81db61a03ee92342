package keys

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// decodeText reads UTF-8, or UTF-16 with or without a byte-order mark. Bytes of
// a legacy code page pass, since comments may hold them.
func decodeText(content []byte) (text string, ok bool) {
	fallback := utf.UTF8
	if zeros := bytes.Count(content, []byte{0}); len(content) >= 2 && 3*zeros >= len(content) {
		if fallback = utf.UTF16(utf.LittleEndian, utf.IgnoreBOM); content[0] == 0 {
			fallback = utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
		}
	}
	decoded, _, err := transform.Bytes(utf.BOMOverride(fallback.NewDecoder()), content)
	text = strings.TrimRight(norm.NFKC.String(string(decoded)), "\x1a")
	ascii := 0
	for _, r := range text {
		if r < ' ' && !unicode.IsSpace(r) {
			return "", false
		}
		if r < unicode.MaxASCII {
			ascii++
		}
	}
	// The shortest line has 18 characters; a binary file read as UTF-16 has few.
	return text, err == nil && (ascii >= 18 || ascii == len(text))
}

func textEntries(text string) (entries []entry, err error) {
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
	for i, line := range lines {
		line, _, _ = strings.Cut(strings.ToLower(line), "#")
		fields := strings.FieldsFunc(line, func(r rune) bool {
			return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || strings.ContainsRune(`,;:="'`, r)
		})
		if len(fields) == 0 {
			continue
		}
		e, err := textEntry(fields[0], strings.Join(fields[1:], ""))
		if err != nil {
			return nil, fmt.Errorf("line %d: %w; each line is a key's number and its 16 hex digits, or a # comment", i+1, err)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

func textEntry(number, secret string) (entry, error) {
	digits, isHex := strings.CutPrefix(number, "0x")
	base := 10
	if isHex {
		base = 16
	}
	value, err := strconv.ParseUint(digits, base, 32)
	if err != nil {
		return entry{}, errors.New("the number must be decimal, or hex after 0x")
	}
	// Other tools print numbers as 0070, and mean hex.
	if !isHex && digits[0] == '0' && value > 9 {
		return entry{}, errors.New("a number with a leading zero could be hex or decimal, so drop the zero or put 0x before it")
	}
	key, err := hex.DecodeString(strings.ReplaceAll(strings.TrimPrefix(secret, "0x"), "-", ""))
	if err != nil || len(key) != 8 {
		return entry{}, errors.New("the key is not 16 hex digits")
	}
	return entry{uint16(value), [8]byte(key)}, nil
}
