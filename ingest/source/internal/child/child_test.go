package child

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

var lines = map[string][]string{
	" a  b\t\r\nc ":              {"a", "b", "c"},
	`a 'b c' "d 'e'" f"g h"i ''`: {"a", "b c", "d 'e'", "fg hi", ""},
	`a\ b \" "\"\\" '\' c\d \`:   {"a b", `"`, `"\`, `\`, `c\d`, `\`},
	"$(a) `b` ;|> * ~ # %41 위성":  {"$(a)", "`b`", ";|>", "*", "~", "#", "%41", "위성"},
	`a "b`:                       nil,
	"a\x00":                      nil,
}

func TestSplit(t *testing.T) {
	for line, want := range lines {
		if got, err := Split(line); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%q gives %q, %v", line, got, err)
		}
	}
}

func FuzzSplit(f *testing.F) {
	for line := range lines {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		words, _ := Split(line)
		var quoted string
		for _, word := range words {
			quoted += " '" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		if again, err := Split(quoted); err != nil || !slices.Equal(again, words) {
			t.Fatalf("%q, quoted, gives %q, %v", words, again, err)
		}
	})
}

func TestSecretsAreMasked(t *testing.T) {
	for _, tc := range []struct{ args, said, want string }{
		{"--token s3cret -k 42", "bad --token s3cret, -k 42 at 420", "bad --token *, -k * at 420"},
		{"--token=abc -pword", "abc: word or -pword", "*: * or -*"},
		{"https://me:s3cret@pi/a?key=xyz", "GET me%3As3cret failed for xyz", "GET *%* failed for *"},
		{`-H "Authorization: Bearer abc123"`, "refused abc123", "refused *"},
		{`-c "radio --pin word || echo no device found"`, "no device found for word", "no device found for *"},
		{"abcdefghij", "abcdefghij" + strings.Repeat(" ", 1019), ""},
	} {
		args, _ := Split(tc.args)
		messages := tail{secrets: secretsIn(args)}
		if fmt.Fprint(&messages, tc.said); messages.String() != tc.want {
			t.Errorf("with %s got %q, want %q", tc.args, messages.String(), tc.want)
		}
	}
}
