package station

import (
	"fmt"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
)

// collector turns a fresh report into metrics at each scrape.
type collector struct{ report func() Report }

var _ prometheus.Collector = collector{}

// Describe sends nothing, since which metrics exist depends on the sources.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	r := c.report()
	m := metrics{out: out}
	m.gauge("healthy", "1 if the health check passes.", flag(r.Healthy))
	m.gauge("store_files", "Files in the store.", float64(r.Store.Files))
	m.gauge("store_bytes", "Size of the store on disk.", float64(r.Store.Bytes))
	m.gauge("store_free_bytes", "Room left on the store's disk.", float64(r.Store.FreeBytes))
	m.gauge("store_disk_full", "1 while nothing is stored for want of room.", flag(r.Store.DiskFull))
	m.gauge("clock_skew_seconds", "How far the clock is ahead of the broadcast; 0 if that is small or unknown.", r.ClockSkew)
	if !r.Store.LastFile.IsZero() {
		m.gauge("last_file_timestamp_seconds", "When the last file was stored.", float64(r.Store.LastFile.Unix()))
	}
	if r.Process != nil {
		m.total("segments_decoded_total", "Segments decoded for readers.", float64(r.Process.Decodes))
	}
	m.archive(r.Archive)
	seen := map[string]int{}
	for _, s := range r.Sources {
		name := strings.ToValidUTF8(s.Source, "?")
		if seen[name]++; seen[name] > 1 {
			name = fmt.Sprintf("%s#%d", name, seen[name])
		}
		metrics{out, prometheus.Labels{"source": name}}.source(s)
	}
}

type metrics struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
}

func (m metrics) source(s Source) {
	m.gauge("connected", "1 while the source is connected.", flag(s.Connection.Connected))
	m.gauge("locked", "1 while frames are arriving.", flag(s.Locked))
	m.total("reconnects_total", "Connections made after the first.", float64(s.Connection.Reconnects))
	m.total("overruns_total", "Times that samples were dropped.", float64(s.Connection.Overruns))
	m.total("encrypted_files_total", "Files that name a key.", float64(s.Files.Encrypted))
	m.kinds("frames_total", "Frames; fill, rescued and other_spacecraft are among the good.", frameCounts(&s.Frames))
	m.kinds("frame_outcomes_total", "Frames, each of exactly one kind.", frameOutcomes(s.Frames))
	m.kinds("packets_total", "Source packets.", packetCounts(&s.Packets))
	m.kinds("files_total", "Files, by what became of them.", fileCounts(&s.Files))
	if signal := s.Signal; signal != nil {
		m.gauge("esn0_db", "Es/N0 of the last second.", signal.EsN0)
		if signal.Aim != nil {
			m.gauge("aim_db", "Es/N0 to aim by; absent while no broadcast shows.", *signal.Aim)
		}
		m.gauge("interference", "1 while the receiver is fighting interference.", flag(signal.Interference != ""))
		m.gauge("carrier_offset_hertz", "Where the carrier is.", signal.CarrierOffset)
		m.gauge("level_dbfs", "RMS level of the samples.", signal.Level)
		m.gauge("clipped_ratio", "Share of samples at full scale.", signal.Clipped)
		m.gauge("viterbi_error_ratio", "Share of coded bits received wrong.", signal.ViterbiBER)
		m.gauge("rs_error_ratio", "Share of bytes that Reed-Solomon mended.", signal.RSErrorRate)
	}
}

func (m metrics) gauge(name, help string, value float64) {
	m.out <- prometheus.MustNewConstMetric(m.describe(name, help), prometheus.GaugeValue, value)
}

func (m metrics) total(name, help string, value float64) {
	m.out <- prometheus.MustNewConstMetric(m.describe(name, help), prometheus.CounterValue, value)
}

func (m metrics) kinds(name, help string, counts []counter) {
	for _, c := range counts {
		m.out <- prometheus.MustNewConstMetric(m.describe(name, help, "kind"), prometheus.CounterValue, float64(*c.value), c.name)
	}
}

func (m metrics) describe(name, help string, variable ...string) *prometheus.Desc {
	return prometheus.NewDesc("hritfs_"+name, help, variable, m.labels)
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}
