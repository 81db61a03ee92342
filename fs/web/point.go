package web

import (
	"bytes"
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/internal/layout"
)

const (
	day = 24 * time.Hour
	// A point's span of time may be a year long, and hold a month of data.
	maxSpanDays, maxStoredDays = 366, 31
)

func (s *Server) point(w http.ResponseWriter, r *http.Request) error {
	ctx, query := r.Context(), r.URL.Query()
	channels := strings.Split(strings.Join(query["channel"], ","), ",")
	q, err := fs.ParseQuery(query.Get("lon"), query.Get("lat"), channels, withZone(query.Get("from")), withZone(query.Get("to")))
	if err != nil {
		return refusef(http.StatusBadRequest, "%v", err)
	}
	if err := s.checkSpan(ctx, q); err != nil {
		return err
	}
	// The rows are kept, since a fault can be told only before the first is sent.
	rows := &pacedRows{ctx: ctx, gate: s.rendering}
	if err := s.sampling.do(ctx, func() error { return s.tree.WriteSamples(ctx, rows, q) }); err != nil {
		return err
	}
	return s.send(w, r, "text/csv; charset=utf-8", rows.text.Bytes())
}

// pacedRows queues at a gate for each row. The tree reads only a few images
// ahead of the last row, so a long series keeps no picture waiting.
type pacedRows struct {
	ctx  context.Context
	gate *gate
	text bytes.Buffer
}

func (p *pacedRows) Write(row []byte) (int, error) {
	if err := p.gate.do(p.ctx, func() error { return nil }); err != nil {
		return 0, err
	}
	return p.text.Write(row)
}

// withZone puts back the plus of a zone such as +09:00, which a query reads as a space.
func withZone(text string) string {
	if i := strings.LastIndexByte(text, ' '); i > len(time.DateOnly) {
		return text[:i] + "+" + text[i+1:]
	}
	return text
}

func (s *Server) checkSpan(ctx context.Context, q fs.Query) error {
	tooLong := refusef(http.StatusBadRequest, "the span of time may be a year, and hold %d days of data; "+
		"narrow it with from= and to=, or run hritfs point", maxStoredDays)
	if !q.From.IsZero() && !q.To.IsZero() && q.To.Sub(q.From) > maxSpanDays*day {
		return tooLong
	}
	nodes, err := s.list(ctx, ".")
	if err != nil {
		return err
	}
	spanned := slices.DeleteFunc(dayNames(nodes), func(name string) bool {
		start, _ := time.Parse(layout.DayFormat, name)
		return !start.Add(day).After(q.From) || !q.To.IsZero() && !start.Before(q.To)
	})
	if len(spanned) > maxStoredDays {
		return tooLong
	}
	return nil
}
