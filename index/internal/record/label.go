package record

import (
	"encoding/json"
	"io/fs"
	"slices"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
)

// MaxHoles is every other packet of the largest file, and as many again.
const MaxHoles = 8192

// Label describes one revision of a file. It has the fields of index.Entry,
// which says what they mean, and each converts to the other.
type Label struct {
	Path      string    `json:"path"`
	Name      string    `json:"name"`
	Size      int64     `json:"size"`
	Missing   span.Set  `json:"missing,omitempty"`
	Time      time.Time `json:"time"`
	Received  time.Time `json:"received"`
	Revision  int       `json:"revision,omitempty"`
	Sum       [32]byte  `json:"sum"`
	Partition string    `json:"partition"`
	Stations  []string  `json:"-"`
}

type fields Label // without its methods

// writtenLabel is a label in JSON, where the name and the sum are in base64.
type writtenLabel struct {
	fields
	Name []byte `json:"name"`
	Sum  []byte `json:"sum"`
	// In a record: the transport header's counter, and how many of the file's
	// last bytes follow the compressed ones as they are.
	Counter uint16 `json:"counter,omitempty"`
	Plain   int    `json:"plain,omitempty"`
}

func (l Label) written() writtenLabel {
	return writtenLabel{fields: fields(l), Name: []byte(l.Name), Sum: l.Sum[:]}
}

func (w writtenLabel) label() Label {
	l := Label(w.fields)
	l.Name = string(w.Name)
	copy(l.Sum[:], w.Sum)
	return l
}

// MarshalJSON implements [json.Marshaler].
func (l Label) MarshalJSON() ([]byte, error) { return json.Marshal(l.written()) }

// UnmarshalJSON implements [json.Unmarshaler]. It does not check [Label.Valid].
func (l *Label) UnmarshalJSON(text []byte) error {
	var w writtenLabel
	err := json.Unmarshal(text, &w)
	*l = w.label()
	return err
}

// Valid reports whether a label's path, size and holes are safe to act on.
func (l Label) Valid() bool {
	return fs.ValidPath(l.Path) && l.Path != "." && l.Size >= 0 && l.Size <= xrit.MaxFileSize &&
		slices.Equal(l.Missing, span.Of(l.Missing...).Window(0, l.Size))
}
