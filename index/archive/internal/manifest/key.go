package manifest

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/hritfs/hritfs/internal/layout"
)

// The folders of an archive. The first is named for the format's version.
const (
	FormatPrefix = "hritfs-"
	Format       = FormatPrefix + "1"
	Manifests    = Format + "/manifests/"
	Packs        = Format + "/packs/"
)

// ID is the first half of an object's SHA-256. Since objects are named for it,
// no writer can replace one with other bytes.
type ID [16]byte

// IDOf returns an object's ID, and its whole SHA-256.
func IDOf(object []byte) (ID, [32]byte) {
	sum := sha256.Sum256(object)
	return ID(sum[:]), sum
}

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// MarshalText implements [encoding.TextMarshaler].
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (id *ID) UnmarshalText(text []byte) error {
	if len(text) != 2*len(id) {
		return errors.New("an object's name has the wrong length")
	}
	_, err := hex.Decode(id[:], text)
	return err
}

const stationPattern = `[A-Za-z0-9][A-Za-z0-9._-]{0,62}`

var (
	stationName = regexp.MustCompile(`^` + stationPattern + `$`)
	keyPattern  = regexp.MustCompile(`^(\d{8})/(` + stationPattern + `)/(\d{1,9})\.([0-9a-f]{32})` +
		`(?:\.([A-Za-z0-9][A-Za-z0-9-]{0,15})\.(\d[0-9a-f_]{2,31})\.(\d{6}))?$`)
)

// ValidStation reports whether a station may have a name.
func ValidStation(name string) bool { return stationName.MatchString(name) }

// PackKey returns the key of a pack.
func PackKey(day, station string, pack ID) string {
	return Packs + day + "/" + station + "/" + pack.String()
}

// Key is a manifest's key, taken apart. It says enough for a reader to choose
// among manifests, and to list observations, without fetching any.
type Key struct {
	Day, Station string
	// Count is how many manifests this one stands for, itself included.
	Count int
	ID    ID
	// If the new files are images, Observation is their folder at the station,
	// such as 20240101/FD/018, and Time the earliest of their times.
	Observation string
	Time        time.Time
}

const clockFormat = "150405"

func (k Key) String() string {
	key := fmt.Sprintf("%s%s/%s/%d.%s", Manifests, k.Day, k.Station, k.Count, k.ID)
	if k.Observation != "" {
		key += strings.ReplaceAll(strings.TrimPrefix(k.Observation, k.Day), "/", ".") + "." + k.Time.Format(clockFormat)
	}
	return key
}

// ParseKey undoes [Key.String].
func ParseKey(text string) (k Key, ok bool) {
	m := keyPattern.FindStringSubmatch(strings.TrimPrefix(text, Manifests))
	if m == nil || k.ID.UnmarshalText([]byte(m[4])) != nil {
		return Key{}, false
	}
	k.Day, k.Station = m[1], m[2]
	k.Count, _ = strconv.Atoi(m[3]) // the pattern allows only a few digits
	if m[5] != "" {
		var err error
		k.Observation = path.Join(k.Day, m[5], m[6])
		if k.Time, err = time.Parse(layout.DayFormat+clockFormat, k.Day+m[7]); err != nil || layout.KindOf(k.Observation) != layout.ObservationFolder {
			return Key{}, false
		}
	}
	return k, k.String() == text
}
