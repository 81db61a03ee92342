package progress

import (
	"bytes"
	"fmt"
	"testing"
	"time"
)

func TestRender(t *testing.T) {
	for _, c := range []struct {
		state State
		width int
		want  string
	}{
		{State{Done: 1, Total: 4, Detail: "4.0 dB"}, 80, "work [#####---------------]  25% 30s left  4.0 dB"},
		{State{Done: 9, Total: 4}, 80, "work [####################] 100% 0s left"},
		{State{Done: 9, Detail: "a long detail"}, 14, "work 10s  a l"},
	} {
		if got := render("work", c.state, 10*time.Second, c.width); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestPipeGetsNoBar(t *testing.T) {
	var out bytes.Buffer
	c := NewConsole(&out)
	update, stop := c.Track("work")
	update(1, 2)
	fmt.Fprintln(c, "a log line")
	stop()
	if out.String() != "a log line\n" {
		t.Errorf("got %q", out.String())
	}
}

func TestLogLineGoesAboveTheBar(t *testing.T) {
	var out bytes.Buffer
	c := &Console{out: &out}
	c.draw("bar")
	fmt.Fprintln(c, "line")
	if want := eraseLine + "bar" + eraseLine + "line\nbar"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}
