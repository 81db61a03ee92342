package receiver

import (
	"slices"
	"sync"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

// A monitor holds what the stages report, for whoever asks. It keeps a glimpse
// of the samples raw, so that their level and spectrum cost nothing unless asked for.
type monitor struct {
	config Config

	mu              sync.Mutex
	current         Stats
	recent, overall bitCount
	samples         []byte
	symbols         []complex64
	glimpses        int

	surveying sync.Mutex // held without mu, so that a survey never holds up the stream
	survey    demod.Survey
	surveyed  int // the glimpse that survey is of
}

func (m *monitor) init(c Config) {
	m.config, m.current.Link = c, c.Link
	if c.Input == Baseband {
		m.survey.Level = MinLevel
	}
}

func (m *monitor) update(change func(*Stats)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(&m.current)
}

// link returns the link being received, as well as that is known.
func (m *monitor) link() link.Params {
	m.mu.Lock()
	defer m.mu.Unlock()
	return Config{Link: m.current.Link}.assumedLink()
}

// show copies a glimpse of the signal.
func (m *monitor) show(samples []byte, symbols []complex64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.samples = append(m.samples[:0], samples...)
	m.symbols = append(m.symbols[:0], symbols...)
	m.glimpses++
}

func (m *monitor) count(frames []link.Frame) {
	const keep = 1 - 1.0/64 // of the bit counts, from one frame to the next
	m.mu.Lock()
	defer m.mu.Unlock()
	s := &m.current
	for i := range frames {
		f := &frames[i]
		switch f.Outcome {
		case link.Noise:
			continue
		case link.Failed:
			s.FramesFailed++
		case link.Good:
			s.FramesGood++
			s.BytesCorrected += int64(f.Corrected)
			s.EverLocked = true
			if f.Rescued {
				s.FramesRescued++
			}
		}
		m.recent.add(f, keep)
		m.overall.add(f, 1)
	}
	if m.recent.all < 1 {
		return
	}
	s.ViterbiBER = m.recent.wrong / m.recent.all
	if l := m.config.assumedLink(); m.config.Input == Soft {
		s.EsN0, s.MeanEsN0 = m.recent.esN0(l), m.overall.esN0(l)
	}
}

// latestSurvey returns the survey of the latest glimpse. Its Spectrum is shared.
func (m *monitor) latestSurvey() demod.Survey {
	m.surveying.Lock()
	defer m.surveying.Unlock()
	var samples []byte
	m.mu.Lock()
	if m.surveyed != m.glimpses {
		samples, m.surveyed = slices.Clone(m.samples), m.glimpses
	}
	m.mu.Unlock()
	if len(samples) > 0 {
		m.survey = demod.NewSurvey(samples, m.config.Format)
	}
	return m.survey
}

func (m *monitor) stats() Stats {
	survey := m.latestSurvey()
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.current
	s.Level, s.Clipped, s.Hump = survey.Level, survey.Clipped, survey.Hump
	if m.config.Input == Soft && m.recent.all >= 1 {
		s.Aim, s.Seen = s.EsN0, s.Locked
	}
	return s
}

func (m *monitor) scope() Scope {
	survey := m.latestSurvey()
	m.mu.Lock()
	defer m.mu.Unlock()
	return Scope{Rate: m.config.Rate, Spectrum: slices.Clone(survey.Spectrum), Symbols: slices.Clone(m.symbols)}
}
