package segment

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"github.com/hritfs/hritfs/codec/xrit"
)

// dataFunction is header 3 in a report. Its table is most of the report, and
// would be most of a listing's time if each segment's were encoded and indented.
// So it is made once for a channel, and put in afterwards on one line.
type dataFunction struct {
	Fields map[string]string `json:"fields"`
	// Text stands in for a record that holds no table.
	Text    string          `json:"text,omitempty"`
	Problem string          `json:"problem,omitempty"`
	Table   json.RawMessage `json:"table,omitempty"` // emptyTable, and the report's last value

	record string
	table  []byte
}

var emptyTable = []byte("[]")

// describeCalibration returns nil if there is no record.
func (l *Loader) describeCalibration(record string) *dataFunction {
	if record == "" {
		return nil
	}
	if last := l.lastCalibration.Load(); last != nil && last.record == record {
		return last
	}
	c := xrit.ParseCalibration(record)
	d := &dataFunction{Fields: c.Fields, Text: record, Problem: c.Problem, record: record}
	if len(c.Table) > 0 {
		d.Text, d.Table, d.table = "", emptyTable, encodeTable(c.Table)
	}
	l.lastCalibration.Store(d)
	return d
}

// encodeTable writes null for no value.
func encodeTable(table []float32) []byte {
	text := append(make([]byte, 0, 10*len(table)), '[')
	for i, v := range table {
		if i > 0 {
			text = append(text, ',')
		}
		if math.IsNaN(float64(v)) {
			text = append(text, "null"...)
		} else {
			text = strconv.AppendFloat(text, float64(v), 'g', -1, 32)
		}
	}
	return append(text, ']')
}

// WithTable completes the report's JSON with its calibration table.
func (r Report) WithTable(text []byte) []byte {
	d, at := r.Headers.DataFunction, bytes.LastIndex(text, emptyTable)
	if d == nil || d.table == nil || at < 0 {
		return text
	}
	return slices.Concat(text[:at], d.table, text[at+len(emptyTable):])
}
