package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
)

// plot draws frames kept against Es/N0 as SVG.
func plot(curves []curve) []byte {
	const width, height, left, right, top, bottom = 820, 400, 60, 210, 20, 50
	low, high := math.Inf(1), math.Inf(-1)
	for _, c := range curves {
		low, high = min(low, c.points[0].level), max(high, c.points[len(c.points)-1].level)
	}
	low, high = math.Floor(2*low)/2, math.Ceil(2*high)/2
	x := func(level float64) float64 { return left + (level-low)/(high-low)*(width-left-right) }
	y := func(share float64) float64 { return top + (1-share)*(height-top-bottom) }

	var svg bytes.Buffer
	line := func(x1, y1, x2, y2 float64) {
		fmt.Fprintf(&svg, "<path d='M%.1f %.1fL%.1f %.1f' stroke='#ddd'/>\n", x1, y1, x2, y2)
	}
	text := func(x, y float64, anchor, fill, text string) {
		fmt.Fprintf(&svg, "<text x='%.1f' y='%.1f' text-anchor='%s' fill='%s'>%s</text>\n", x, y, anchor, fill, html.EscapeString(text))
	}
	fmt.Fprintf(&svg, "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='13'>\n", width, height)
	fmt.Fprintln(&svg, "<rect width='100%' height='100%' fill='white'/>")
	for level := low; level <= high; level += 0.5 {
		line(x(level), y(0), x(level), y(1))
		text(x(level), y(0)+18, "middle", "black", fmt.Sprint(level))
	}
	for percent := 0.0; percent <= 100; percent += 20 {
		line(x(low), y(percent/100), x(high), y(percent/100))
		text(x(low)-6, y(percent/100)+4, "end", "black", fmt.Sprint(percent, " %"))
	}
	text(x((low+high)/2), height-10, "middle", "black", "Frames kept against Es/N0 in dB")
	palette := []string{"#0072b2", "#009e73", "#e69f00", "#cc79a7", "#d55e00", "#56b4e9", "#555"}
	for i, c := range curves {
		ink, points := palette[i%len(palette)], ""
		for _, p := range c.points {
			points += fmt.Sprintf("%.1f,%.1f ", x(p.level), y(p.share()))
			fmt.Fprintf(&svg, "<circle cx='%.1f' cy='%.1f' r='3' fill='%s'/>\n", x(p.level), y(p.share()), ink)
		}
		fmt.Fprintf(&svg, "<polyline points='%s' fill='none' stroke='%s' stroke-width='2'/>\n", points, ink)
		text(width-right+20, float64(top+14+22*i), "start", ink, c.name)
	}
	fmt.Fprintln(&svg, "</svg>")
	return svg.Bytes()
}
