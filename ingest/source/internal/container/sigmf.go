package container

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

const maxMetadata = 16 << 20

// SigMF is the metadata of a SigMF recording.
type SigMF struct {
	// Dataset is the name of the samples' file, in the same folder. It is empty
	// if that is the metadata's own name with the extension .sigmf-data.
	Dataset string

	header   Header
	encoding encoding
	skip     int64 // bytes before the first sample
}

var datatype = regexp.MustCompile(`^([cr])([fiu])(8|16|32|64)(_le|_be)?$`)

// ParseSigMF reads a .sigmf-meta file. Of several captures it heeds the first.
func ParseSigMF(r io.Reader) (*SigMF, error) {
	text, err := io.ReadAll(io.LimitReader(r, maxMetadata+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxMetadata {
		return nil, fmt.Errorf("the SigMF metadata is over the limit of %d MiB", maxMetadata>>20)
	}
	var meta struct {
		Global struct {
			Datatype string  `json:"core:datatype"`
			Rate     float64 `json:"core:sample_rate"`
			Channels int64   `json:"core:num_channels"`
			Dataset  string  `json:"core:dataset"`
		} `json:"global"`
		Captures firstCapture `json:"captures"`
	}
	if err := json.Unmarshal([]byte(strings.TrimPrefix(string(text), "\ufeff")), &meta); err != nil {
		return nil, fmt.Errorf("the SigMF metadata is damaged (%w): mend it, or move it away and give the .sigmf-data file", err)
	}
	global, capture := meta.Global, meta.Captures[0]
	m := &SigMF{Dataset: global.Dataset, header: Header{Rate: global.Rate, Frequency: capture.Frequency}, skip: capture.HeaderBytes}
	switch {
	case global.Channels > 1:
		return nil, fmt.Errorf("the SigMF recording has %d channels: save the one with the signal by itself", global.Channels)
	case global.Rate < 0 || m.skip < 0:
		return nil, errors.New("the SigMF metadata is damaged: it has a negative rate or header size")
	case strings.ContainsAny(m.Dataset, "/\\\x00") || m.Dataset == "..":
		return nil, fmt.Errorf("the SigMF dataset %.80q is not the name of a file in the same folder", m.Dataset)
	}
	if m.encoding, err = parseDatatype(global.Datatype); err != nil {
		return nil, err
	}
	return m, nil
}

// firstCapture is an array so that decoding drops the rest.
type firstCapture [1]struct {
	Frequency   float64 `json:"core:frequency"`
	HeaderBytes int64   `json:"core:header_bytes"`
}

func parseDatatype(name string) (encoding, error) {
	if part := datatype.FindStringSubmatch(strings.ToLower(name)); part != nil {
		if part[1] == "r" {
			return encoding{}, fmt.Errorf("the SigMF datatype %s is real: record complex samples, such as ci16_le", name)
		}
		bits, _ := strconv.Atoi(part[3]) // the pattern allows only numbers
		e := encoding{size: bits / 8, float: part[2] == "f", unsigned: part[2] == "u", bigEndian: part[4] == "_be" && bits > 8}
		if e.valid() {
			return e, nil
		}
	}
	return encoding{}, fmt.Errorf("the SigMF datatype %.40q is unknown: want one such as ci8, ci16_le or cf32_le", name)
}

// Samples returns the samples in the dataset that m describes.
func (m *SigMF) Samples(dataset io.Reader) (io.Reader, Header, error) {
	if err := skip(dataset, m.skip); err != nil {
		return nil, Header{}, err
	}
	h := m.header
	dataset, h.Format = m.encoding.samples(dataset)
	return dataset, h, nil
}
