package archive

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive/internal/inventory"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
)

var observationFiles = flag.String("observation", "", "BenchmarkDay repeats the images of one observation, whose xRIT files match this `pattern`")

// BenchmarkDay encodes what a station sends in a day, if it never finds its
// outbox empty and so writes the most manifests.
func BenchmarkDay(b *testing.B) {
	paths, _ := filepath.Glob(*observationFiles)
	if len(paths) == 0 {
		b.Skip("needs -observation")
	}
	s := &site{TB: b}
	var files []*manifest.File
	for _, path := range paths {
		data, err := os.ReadFile(path)
		s.check(err)
		f := xrit.File{Data: data}
		label := record.Label{Path: firstFile, Name: filepath.Base(path), Size: int64(len(data)), Sum: record.Sum(f)}
		encoded, err := record.Encode(label, f)
		s.check(err)
		files = append(files, &manifest.File{Label: label, Length: int64(len(encoded)), Pieces: [][]byte{record.Head(f)}})
	}
	for b.Loop() {
		station, cost := &inventory.Station{Name: "a"}, map[string]int64{}
		uploads := min(int(10*time.Minute/usualTiming.interval), len(files))
		for upload := range 144 * uploads {
			var batch []*manifest.File
			var entries []index.Entry
			for _, f := range files[upload%uploads*len(files)/uploads : (upload%uploads+1)*len(files)/uploads] {
				f = repeated(*f, upload/uploads)
				batch, entries = append(batch, f), append(entries, index.Entry(f.Label))
				cost["received-B"] += f.Label.Size
				cost["pack-B"] += f.Length
			}
			for ; len(entries) > 0; cost["packs"]++ {
				_, entries = cut(entries, packSize)
			}
			var offset int64
			for _, f := range batch {
				f.Pack, f.Offset, offset = manifest.ID(batch[0].Label.Sum[:]), offset, offset+f.Length
			}
			claim := manifest.ClaimOf(batch[0].Label)
			_, object, after, err := station.Next(manifest.Key{Day: "20240101", Observation: claim.Base, Time: claim.Time}, batch)
			s.check(err)
			station = after
			cost["manifests"]++
			cost["manifest-B"] += int64(len(object))
		}
		cost["reader-B"] = station.Weight()
		for unit, n := range cost {
			b.ReportMetric(float64(n), unit)
		}
	}
}

// repeated returns a file as it might be in another observation, with other data and another sum.
func repeated(f manifest.File, observation int) *manifest.File {
	name, _ := xrit.ParseName(f.Label.Name)
	name.Number, name.Time = observation, sample.Time(observation)
	text := name.String()
	head := bytes.Replace(f.Head(), []byte(f.Label.Name), []byte(text), 1)
	copy(head[len(head)-record.HeadData:], sample.Noise(text, record.HeadData))
	f.Label.Name, f.Label.Time, f.Label.Received = text, name.Time, time.Now()
	f.Label.Sum = record.Sum(xrit.File{Data: head})
	f.Pieces = record.CutHead(head)
	return &f
}
