package station

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/hritfs/hritfs/ingest"
)

func TestHealth(t *testing.T) {
	locked := Source{Status: ingest.Status{Source: "a", Live: true, Locked: true}, Diagnosis: "only fill so far"}
	lost := Source{Status: ingest.Status{Source: "b", Live: true}, Diagnosis: "no signal"}
	for name, c := range map[string]struct {
		report  Report
		silence time.Duration
		want    string
	}{
		"no source":            {Report{}, time.Hour, ""},
		"between observations": {Report{Sources: []Source{locked}}, time.Minute, ""},
		"one of two antennas":  {Report{Sources: []Source{lost, locked}}, time.Minute, ""},
		"no signal":            {Report{Sources: []Source{lost}}, time.Minute, "b: no signal"},
		"no file for long":     {Report{Sources: []Source{{Status: locked.Status}}}, time.Hour, "a: no file has arrived"},
		"a full disk":          {Report{Sources: []Source{locked}, Store: Store{DiskFull: true}}, 0, "the disk is full"},
	} {
		if got := c.report.problem(c.silence); !strings.HasPrefix(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestMetricsStayOnLoopbackUnlessAHostIsGiven(t *testing.T) {
	for address, want := range map[string]string{
		"9477": "127.0.0.1:9477", ":9477": "127.0.0.1:9477", "0.0.0.0:9477": "0.0.0.0:9477", "[::1]:1": "[::1]:1", "pi": "", "pi:99999": "",
	} {
		if got, err := ListenAddress(address); got != want || (err == nil) != (want != "") {
			t.Errorf("%q gave %q, %v", address, got, err)
		}
	}
}

func TestTextFromOutsideStaysText(t *testing.T) {
	const hostile = "x\x1b[2J\n\"\xff"
	source := Source{Status: ingest.Status{Source: hostile, Signal: &ingest.Signal{}, Receiving: &ingest.Receiving{Name: hostile}}, Diagnosis: hostile}
	r := Report{Problem: hostile, Sources: []Source{source, source}}
	var text strings.Builder
	if r.Write(&text); strings.Contains(text.String(), "\x1b") || !utf8.ValidString(text.String()) {
		t.Errorf("the report is %q", text.String())
	}
	response := httptest.NewRecorder()
	NewServer(func() Report { return r }).Handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if n := strings.Count(response.Body.String(), "\nhritfs_esn0_db{"); response.Code != http.StatusOK || n != 2 {
		t.Errorf("status %d, and %d sources in\n%s", response.Code, n, response.Body)
	}
}

func written(r Report) string {
	var text strings.Builder
	r.Write(&text)
	return text.String()
}

func aiming(signal ingest.Signal, diagnosis string) Report {
	s := Source{Diagnosis: diagnosis, Status: ingest.Status{
		Source: "rtltcp://" + strings.Repeat("é", 90), Input: "baseband", Live: true, Running: true,
		Connection: ingest.Connection{Connected: true}, Signal: &signal,
	}}
	r := Report{Running: true, Sources: []Source{s}}
	r.Problem = r.problem(0)
	return r
}

func TestStatusFitsASmallScreenAndSaysEachThingOnce(t *testing.T) {
	const diagnosis = "no signal: the samples hold only noise; check the dish's aim, the amplifier's power and the frequency"
	text := written(aiming(ingest.Signal{Rate: 6e6}, diagnosis))
	for line := range strings.Lines(text) {
		if utf8.RuneCountInString(line) > screenWidth+1 {
			t.Errorf("too wide: %q", line)
		}
	}
	if strings.Count(strings.Join(strings.Fields(text), " "), diagnosis) != 1 || strings.Count(text, "é") != 90 {
		t.Errorf("the report is\n%s", text)
	}
}

func TestMeterShowsAFigureOnlyWhenThereIsOne(t *testing.T) {
	if text := written(aiming(ingest.Signal{Rate: 6e6}, "")); strings.Contains(text, " dB ") || strings.Contains(text, "frames lost") {
		t.Errorf("on noise the report is\n%s", text)
	}
	text := written(aiming(ingest.Signal{Rate: 6e6, Aim: new(-7.0), Interference: "pulses"}, ""))
	if !strings.Contains(text, "-7.0 dB [#### ") || !strings.Contains(text, "pulses") {
		t.Errorf("on a faint signal the report is\n%s", text)
	}
}

func TestFrameOutcomesCountEachFrameOnce(t *testing.T) {
	var sum int64
	for _, c := range frameOutcomes(ingest.FrameCounts{Good: 100, Fill: 40, Rescued: 7, OtherSpacecraft: 5, Failed: 3, Garbage: 2}) {
		sum += *c.value
	}
	if sum != 105 {
		t.Errorf("105 frames sum to %d", sum)
	}
}
