package main

import (
	"encoding/xml"
	"slices"
	"testing"
)

func TestCountScoresEachDataFrameOnce(t *testing.T) {
	fill, a, b, invented := []byte{0, 63, 0}, []byte{0, 0, 1}, []byte{0, 0, 2}, []byte{0, 63, 9}
	var got tally
	got.count([][]byte{fill, a, b}, [][]byte{fill, a, a, invented})
	if want := (tally{sent: 2, kept: 1, wrong: 1}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestPathWithSpacesStaysOneArgument(t *testing.T) {
	var c command
	if err := c.Set("peer -i {in} --out={out}"); err != nil {
		t.Fatal(err)
	}
	if got := c.on("a b", "c"); !slices.Equal(got, command{"peer", "-i", "a b", "--out=c"}) {
		t.Errorf("got %q", []string(got))
	}
}

func TestPlotHasALineForEachCurve(t *testing.T) {
	points := []tally{{level: 1, sent: 2, kept: 1}, {level: 2, sent: 2, kept: 2}}
	var svg struct {
		Lines []struct{} `xml:"polyline"`
	}
	if err := xml.Unmarshal(plot([]curve{{"a <b>", points}, {"c", points}}), &svg); err != nil || len(svg.Lines) != 2 {
		t.Errorf("got %d lines, %v", len(svg.Lines), err)
	}
}
