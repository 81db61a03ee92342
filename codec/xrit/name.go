package xrit

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Name is a broadcast file name taken apart (section 4.5). Its text fields hold
// only ASCII letters, digits and inner hyphens, so they are safe in a path.
type Name struct {
	// Additional is true for ADD_ files and false for IMG_ files.
	Additional bool
	// Mode is the observation mode, such as FD, or the type of additional
	// data, such as ANT.
	Mode   string
	Number int
	// Channel is empty for additional data.
	Channel string
	Time    time.Time
	Segment int
	// LRIT is true for the extension .lrit and false for .hrit.
	LRIT bool
}

const (
	nameWord   = `([A-Za-z0-9](?:[A-Za-z0-9-]{0,14}[A-Za-z0-9])?)`
	nameLayout = "20060102_150405"
)

var namePattern = regexp.MustCompile(`^(IMG|ADD)_` + nameWord + `_(\d{1,4})(?:_` + nameWord +
	`)?_(\d{8}_\d{6})_(\d{1,3})\.((?i)[hl]rit)$`)

// ParseName takes apart an annotation such as
// IMG_FD_143_VI006_20180627_030000_01.hrit or ADD_ANT_143_20180627_030000_01.hrit.
// It reports false for any other text.
func ParseName(annotation string) (Name, bool) {
	m := namePattern.FindStringSubmatch(strings.TrimRight(annotation, " \x00"))
	if m == nil {
		return Name{}, false
	}
	n := Name{Additional: m[1] == "ADD", Mode: m[2], Channel: m[4], LRIT: strings.EqualFold(m[7], "lrit")}
	n.Number, _ = strconv.Atoi(m[3]) // the pattern allows only a few digits
	n.Segment, _ = strconv.Atoi(m[6])
	var err error
	if n.Time, err = time.Parse(nameLayout, m[5]); err != nil || n.Additional != (n.Channel == "") {
		return Name{}, false
	}
	return n, true
}

// Extension returns ".hrit" or ".lrit".
func (n Name) Extension() string {
	if n.LRIT {
		return ".lrit"
	}
	return ".hrit"
}

// String returns the name as GK-2A writes it.
func (n Name) String() string {
	prefix := fmt.Sprintf("IMG_%s_%03d_%s", n.Mode, n.Number, n.Channel)
	if n.Additional {
		prefix = fmt.Sprintf("ADD_%s_%03d", n.Mode, n.Number)
	}
	return fmt.Sprintf("%s_%s_%02d%s", prefix, n.Time.UTC().Format(nameLayout), n.Segment, n.Extension())
}

// SafeName turns any text into one harmless file name of at most 96 bytes. It
// keeps ASCII letters, digits, underscores, hyphens and dots, and puts an
// underscore for any other byte, a leading dot or hyphen, and a dot after a dot.
func SafeName(text string) string {
	name := []byte(text[:min(len(text), 96)])
	for i, c := range name {
		plain := 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9'
		if !plain && (i == 0 || c != '-' && (c != '.' || text[i-1] == '.')) {
			name[i] = '_'
		}
	}
	if len(name) == 0 {
		return "unnamed"
	}
	return string(name)
}
