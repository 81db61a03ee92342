package station

import (
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest"
)

func TestWrongClockIsReported(t *testing.T) {
	const days = 72 * time.Hour
	recording := Source{Status: ingest.Status{Files: ingest.FileCounts{Complete: 1}}}
	live := recording
	live.Live = true
	for _, c := range []struct {
		usage  index.Usage
		source Source
		want   string
	}{
		{index.Usage{ClockBehind: days, Delay: -days}, recording, "3 days behind"},
		{index.Usage{Delay: days}, live, "3 days ahead"},
		{index.Usage{Delay: days}, recording, ""},
		{index.Usage{Delay: 5 * time.Minute}, live, ""},
	} {
		text := written(Report{ClockSkew: clockSkew(c.usage, []Source{c.source}).Seconds()})
		if !strings.Contains(text, c.want) || strings.Contains(text, "Clock") != (c.want != "") {
			t.Errorf("%+v gives:\n%s", c.usage, text)
		}
	}
}
