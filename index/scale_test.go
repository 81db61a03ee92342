package index

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/sample"
)

var (
	scaleDir         = flag.String("scale-dir", "", "a folder in which BenchmarkArchive keeps its stores, and finds them again")
	observationFiles = flag.String("observation", "", "a pattern that matches the xRIT files for BenchmarkObservation, in place of made ones")
)

const observationsPerDay = 144

// anonymous returns the process's anonymous memory, in MiB.
func anonymous(tb testing.TB) (mib float64) {
	status, err := os.ReadFile("/proc/self/status")
	must(tb, err)
	_, after, _ := strings.Cut(string(status), "RssAnon:")
	_, err = fmt.Sscan(after, &mib)
	must(tb, err)
	return mib / 1024
}

// written returns the bytes that the process has given the disk to write.
func written(tb testing.TB) (bytes int64) {
	counts, err := os.ReadFile("/proc/self/io")
	must(tb, err)
	_, after, _ := strings.Cut(string(counts), "write_bytes:")
	_, err = fmt.Sscan(after, &bytes)
	must(tb, err)
	return bytes
}

func descriptors(tb testing.TB) int {
	entries, err := os.ReadDir("/proc/self/fd")
	must(tb, err)
	return len(entries)
}

// observe stores a whole observation, and returns the most anonymous memory that it saw.
func observe(tb testing.TB, s *Store, observation int, size func(channel string) int) (peak float64) {
	for _, channel := range sample.Channels {
		for segment := range sample.Segments {
			put(tb, s, sample.Segment(observation, channel, segment+1, size(channel)))
			if segment == 0 || size(channel) > 1<<20 {
				peak = max(peak, anonymous(tb))
			}
		}
	}
	return peak
}

// replay is like observe, with files from disk under the observation's names.
func replay(tb testing.TB, s *Store, observation int, files []string) (peak float64) {
	for _, file := range files {
		data, err := os.ReadFile(file)
		must(tb, err)
		h, err := xrit.Parse(data, nil)
		must(tb, err)
		name, _ := xrit.ParseName(h.Annotation)
		before, _, _ := bytes.Cut(data, []byte(h.Annotation))
		copy(data[len(before):], sample.Name(sample.Time(observation), name.Channel, name.Segment))
		put(tb, s, xrit.File{Data: data})
		peak = max(peak, anonymous(tb))
	}
	return peak
}

// buildArchive logs how long a Put takes on each day, with limits that are looked at but never reached.
func buildArchive(b *testing.B, dir string, days int) {
	s := open(b, dir, Options{Limits: Limits{Keep: 1000 * 24 * time.Hour, MaxSize: 1 << 40}})
	var perPut []time.Duration
	var peak float64
	for day := range days {
		start := time.Now()
		for i := range observationsPerDay {
			peak = max(peak, observe(b, s, day*observationsPerDay+i, func(string) int { return 80 }))
		}
		perPut = append(perPut, (time.Since(start) / time.Duration(observationsPerDay*len(sample.Channels)*sample.Segments)).Round(time.Microsecond))
	}
	must(b, s.Close())
	fmt.Printf("%d days: Put by day %v; peak %.0f MiB anonymous; catalogue %d MiB\n", days, perPut, peak, disk.Usage(s.path(catalogueName))>>20)
}

// BenchmarkArchive opens an archive and lists every day and a channel of each.
// An operation is one Open; the listings are reported at their slowest.
func BenchmarkArchive(b *testing.B) {
	for _, days := range []int{3, 30} {
		b.Run(fmt.Sprintf("days=%d", days), func(b *testing.B) {
			dir := filepath.Join(*scaleDir, fmt.Sprint("scale", days))
			if *scaleDir == "" {
				dir = fastDir(b)
			}
			if _, err := os.Stat(filepath.Join(dir, formatName)); errors.Is(err, os.ErrNotExist) {
				buildArchive(b, dir, days)
			}
			for b.Loop() {
				s, err := Open(dir, Options{})
				must(b, err)
				must(b, s.Close())
			}
			before := descriptors(b)
			s := open(b, dir, Options{})
			var slowestDay, slowestChannel time.Duration
			for day := range days {
				name := sample.Time(day * observationsPerDay).Format("20060102")
				slowestDay = max(slowestDay, timeListing(b, s, name+"/FD"))
				slowestChannel = max(slowestChannel, timeListing(b, s, name+"/FD/072/VI006"))
			}
			debug.FreeOSMemory()
			b.ReportMetric(slowestDay.Seconds()*1000, "ms/day")
			b.ReportMetric(slowestChannel.Seconds()*1000, "ms/channel")
			b.ReportMetric(anonymous(b), "idle-MiB")
			b.ReportMetric(float64(descriptors(b)-before), "descriptors")
		})
	}
}

// timeListing times what the tree asks for: a listing, and the head of each file in it.
func timeListing(b *testing.B, s *Store, dir string) time.Duration {
	start := time.Now()
	listing, err := s.List(dir)
	must(b, err)
	for _, e := range listing.Files {
		_, err := s.Head(e)
		must(b, err)
	}
	return time.Since(start)
}

// BenchmarkObservation stores observations of the broadcast's size, 101 MB in 50
// files, on the disk of TMPDIR and under a size limit.
func BenchmarkObservation(b *testing.B) {
	const visible, infrared, limit = 8_500_000, 400_000, 1 << 30
	s := open(b, b.TempDir(), Options{Limits: Limits{MaxSize: limit}})
	files := glob(b, *observationFiles)
	size := func(channel string) int {
		if channel == "VI006" {
			return visible
		}
		return infrared
	}
	var peak float64
	var most, observation int
	var largest int64
	before := written(b)
	for ; b.Loop(); observation++ {
		if len(files) > 0 {
			peak = max(peak, replay(b, s, observation, files))
		} else {
			peak = max(peak, observe(b, s, observation, size))
		}
		most, largest = max(most, descriptors(b)), max(largest, disk.Usage(s.dir))
	}
	if must(b, s.Close()); len(files) == 0 {
		b.ReportMetric(float64(written(b)-before)/float64(observation*sample.Segments*(visible+4*infrared)), "written/received")
	}
	b.ReportMetric(peak, "peak-MiB")
	b.ReportMetric(float64(most), "descriptors")
	b.ReportMetric(float64(largest-limit)/(1<<20), "MiB-over-limit")
}

// BenchmarkPutAmongMany stores files in an OTHER folder that has some already.
func BenchmarkPutAmongMany(b *testing.B) {
	for _, files := range []int{10, 5000} {
		b.Run(fmt.Sprintf("files=%d", files), func(b *testing.B) {
			s, n := open(b, fastDir(b), Options{}), 0
			for ; n < files; n++ {
				put(b, s, sample.File(fmt.Sprint(n), 100))
			}
			for ; b.Loop(); n++ {
				put(b, s, sample.File(fmt.Sprint(n), 100))
			}
		})
	}
}
