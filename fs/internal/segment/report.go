package segment

import (
	"encoding/hex"
	"strings"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
)

// Report is the content of a segment's JSON view; docs/tree.md describes it.
type Report struct {
	Name           string    `json:"name"`
	Size           int64     `json:"size"`
	Time           time.Time `json:"time"`
	Received       time.Time `json:"received"`
	Receptions     int       `json:"receptions"`
	Stations       []string  `json:"stations,omitempty"`
	Complete       bool      `json:"complete"`
	Missing        span.Set  `json:"missing"`
	Encrypted      bool      `json:"encrypted"`
	Decrypted      bool      `json:"decrypted"`
	KeyProblem     string    `json:"key_problem,omitempty"`
	HeaderProblem  string    `json:"header_problem,omitempty"`
	PictureProblem string    `json:"picture_problem,omitempty"`
	Headers        headers   `json:"headers"`
}

type headers struct {
	Primary         *xrit.Primary    `json:"primary,omitempty"`
	Structure       *xrit.Structure  `json:"image_structure,omitempty"`
	Navigation      *xrit.Navigation `json:"image_navigation,omitempty"`
	Annotation      string           `json:"annotation,omitempty"`
	TimeStamp       *timeStamp       `json:"time_stamp,omitempty"`
	Ancillary       string           `json:"ancillary_text,omitempty"`
	Key             *keyHeader       `json:"key,omitempty"`
	Segment         *xrit.Segment    `json:"segment,omitempty"`
	KeyMessage      string           `json:"key_message,omitempty"`
	Compensation    *compensation    `json:"compensation,omitempty"`
	ObservationTime *observationTime `json:"observation_time,omitempty"`
	Quality         string           `json:"quality,omitempty"`
	Unknown         []rawRecord      `json:"unknown,omitempty"`
	DataFunction    *dataFunction    `json:"data_function,omitempty"` // last, being long
}

type timeStamp struct {
	*xrit.TimeStamp
	Time time.Time `json:"time"`
}

type keyHeader struct {
	Number uint32 `json:"number"`
}

type compensation struct {
	Text string `json:"text"`
	*xrit.Compensation
}

type observationTime struct {
	Text string    `json:"text"`
	Time time.Time `json:"time,omitzero"`
}

type rawRecord struct {
	Type uint8  `json:"type"`
	Hex  string `json:"hex"`
}

// Report describes the file and how its reception went.
func (s *Segment) Report() Report {
	r := Report{
		Name:          s.Entry.Name,
		Size:          s.Entry.Size,
		Time:          s.Entry.Time.UTC(),
		Received:      s.Entry.Received.UTC(),
		Receptions:    s.Entry.Revision + 1,
		Stations:      s.Entry.Stations,
		Complete:      len(s.Missing) == 0,
		Missing:       append(span.Set{}, s.Missing...),
		Encrypted:     s.KeyProblem != "",
		Decrypted:     s.key != nil,
		KeyProblem:    s.KeyProblem,
		HeaderProblem: s.Problem,
	}
	if s.Headers != nil {
		r.Headers = describe(s.Headers)
		r.Headers.DataFunction = s.loader.describeCalibration(s.Headers.DataFunction)
	}
	return r
}

func describe(h *xrit.Headers) headers {
	d := headers{
		Primary: &h.Primary, Structure: h.Structure, Navigation: h.Navigation, Annotation: h.Annotation,
		Ancillary: h.Ancillary, Segment: h.Segment, KeyMessage: hex.EncodeToString(h.KeyMessage), Quality: h.Quality,
	}
	if h.TimeStamp != nil {
		d.TimeStamp = &timeStamp{h.TimeStamp, h.TimeStamp.Time()}
	}
	if h.KeyNumber != nil {
		d.Key = &keyHeader{*h.KeyNumber}
	}
	if h.Compensation != "" {
		d.Compensation = &compensation{Text: h.Compensation}
		if c, ok := h.Compensated(); ok {
			d.Compensation.Compensation = &c
		}
	}
	if h.ObservationTime != "" {
		observed, _ := h.Observed()
		d.ObservationTime = &observationTime{strings.TrimSpace(h.ObservationTime), observed}
	}
	for _, r := range h.Other {
		d.Unknown = append(d.Unknown, rawRecord{r.Type, hex.EncodeToString(r.Body)})
	}
	return d
}
