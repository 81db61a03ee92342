package keys

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

// The example of FIPS 81, appendix B.
const (
	secret     = "\x01\x23\x45\x67\x89\xab\xcd\xef"
	plaintext  = "Now is the time for all "
	ciphertext = "3fa40e8a984d48156a271787ab8883f9893d51ec4b563b53"

	textFile = "# made up\n112 0123456789abcdef\n0x71 1111111111111111\n"
)

func opens(ring *Ring) bool {
	field, _ := hex.DecodeString(ciphertext)
	key, ok := ring.Key(0x1_0070)
	if ok {
		key.Decrypt(field)
	}
	return string(field) == plaintext
}

func keyMessage() []byte {
	message := make([]byte, messageSize-2)
	copy(message, "\x20\x24\x01\x01\x00\x00\x00\x00\x00\x70"+secret)
	NewKey([8]byte{0, 0x11, 0x22, 0xaa, 0xbb, 0xcc}).Encrypt(message[10:26])
	return binary.BigEndian.AppendUint16(message, crc16(message))
}

func TestEveryFormGivesTheSameKey(t *testing.T) {
	in := func(e encoding.Encoding) string {
		text, _ := e.NewEncoder().String(textFile)
		return text
	}
	for name, content := range map[string]string{
		"plain":        "\x00\x02\x00\x01abcdefgh\x00\x70" + secret,
		"message":      string(keyMessage()),
		"text":         textFile,
		"BOM":          "\ufeff" + textFile,
		"UTF-16":       in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"bare UTF-16":  in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"CRLF":         strings.ReplaceAll(textFile, "\n", " \r\n"),
		"CR":           strings.ReplaceAll(textFile, "\n", "\r"),
		"upper case":   strings.ToUpper(textFile),
		"spaced":       "\t0X0070\u00a0 01 23 45 67 89 AB CD EF",
		"spreadsheet":  "\"112\";\"0x0123456789abcdef\"\n;\n",
		"code page":    "# cl\xe9\n" + textFile,
		"message size": textFile + strings.Repeat(" ", messageSize-len(textFile)),
	} {
		if ring, err := Parse([]byte(content), "00-11-22-AA-bb-cc"); err != nil || !opens(ring) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestMessageWithoutItsMAC(t *testing.T) {
	if ring, err := Parse(keyMessage(), ""); !errors.Is(err, ErrNeedMAC) || !ring.NeedsMAC() || ring.Len() != 0 {
		t.Errorf("got %v, %v", ring, err)
	}
}

func TestMistakesAreNamedAndShowNoKey(t *testing.T) {
	damaged := keyMessage()
	damaged[99]++
	for content, want := range map[string]string{
		"":                                 "no key",
		"\x00\x02\x00\x70" + secret:        "nor a plain key file",
		string(damaged):                    "CRC",
		string(keyMessage()):               "six bytes",
		"\n112 0123456789abcde":            "line 2: the key is not",
		"0123456789abcdef 112":             "line 1: the number",
		"0070 0123456789abcdef":            "leading zero",
		textFile + "112 0123456789abcdee":  "two different keys",
		strings.Repeat("#", maxFileSize+1): "no key file",
	} {
		if _, err := Parse([]byte(content), "nonsense"); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "6789") {
			t.Errorf("%.40q gave %v, want %q", content, err, want)
		}
	}
}

func TestPrintingShowsNoKey(t *testing.T) {
	ring, _ := Parse([]byte(textFile), "")
	if got := fmt.Sprintf("%v %#v %x", ring, ring, ring); got != "(2 keys) (2 keys) (2 keys)" {
		t.Errorf("got %s", got)
	}
}

func TestLargeFieldIsSplitOnBlocks(t *testing.T) {
	const repeats = 20001
	field := append(bytes.Repeat([]byte(plaintext), repeats), "odd"...)
	NewKey([8]byte([]byte(secret))).Encrypt(field)
	if hex.EncodeToString(field) != strings.Repeat(ciphertext, repeats)+"6f6464" {
		t.Error("the ciphertext is wrong")
	}
}

func TestCRC(t *testing.T) {
	if got := crc16([]byte("123456789")); got != 0x29b1 {
		t.Errorf("got %#x", got)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{textFile, string(keyMessage()), "\x00\x01\x00\x70" + secret} {
		f.Add([]byte(seed), "001122aabbcc")
	}
	f.Fuzz(func(t *testing.T, content []byte, mac string) {
		if ring, err := Parse(content, mac); (err == nil) != (ring.Len() > 0) {
			t.Errorf("%v with %v", ring, err)
		}
	})
}
