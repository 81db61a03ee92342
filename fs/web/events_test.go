package web

import (
	"bufio"
	"net/http"
	"strings"
	"testing"
	"time"
)

func TestEventsTellOfTheStatusAndOfEachNewPicture(t *testing.T) {
	f := newFixture(t, Options{Status: func() []byte { return []byte("{\n  \"healthy\": true\n}\n") }})
	response, err := http.Get(f.listen() + "/events")
	check(t, err)
	defer func() { check(t, response.Body.Close()) }()
	lines := bufio.NewScanner(response.Body)
	// untilChange returns the events up to the next of that name.
	untilChange := func() (events string) {
		for lines.Scan() && lines.Text() != "event: change" {
			events += lines.Text() + "\n"
		}
		return events
	}
	if first := untilChange(); !strings.Contains(first, "event: status\ndata: {\"healthy\":true}\n\n") || !strings.Contains(first, channelDir) {
		t.Errorf("the first events are %s", first)
	}
	later := disk(t, observedAt.Add(10*time.Minute))
	if f.put(later[0]); strings.Contains(untilChange(), "event:") {
		t.Error("half an image is news")
	}
	const want = "event: picture\n" + `data: {"name":"IR105","path":"20240101/FD/019/IR105","time":"2024-01-01T03:10:06Z"}`
	f.put(later[1])
	if events := untilChange(); !strings.Contains(events, want) {
		t.Errorf("the events are %s", events)
	}
}
