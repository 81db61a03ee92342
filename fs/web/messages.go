package web

import (
	"cmp"
	"errors"
	iofs "io/fs"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/internal/layout"
)

// maxQuietDays is how far back the newest message is looked for.
const maxQuietDays = 7

// messages is one day's additional data, the newest first.
type messages struct {
	Days     []string  `json:"days"`
	Day      string    `json:"day"`
	Messages []message `json:"messages"`
}

type message struct {
	// Type is from the name, such as ANT.
	Type string `json:"type"`
	// Path is the payload's, or the JSON's if there is none to read.
	Path     string    `json:"path"`
	Readable bool      `json:"readable"`
	Time     time.Time `json:"time"`
	Size     int64     `json:"size"`
}

// messages gives those of ?day=, or else of the last day that has any.
func (s *Server) messages(w http.ResponseWriter, r *http.Request) error {
	start, err := parseDay(r)
	if err != nil {
		return err
	}
	return sendJSON(s, w, r, func(tree *fs.FS) (messages, error) {
		root, err := children(tree, ".")
		m := messages{Days: dayNames(root), Messages: []message{}}
		days := m.Days[max(len(m.Days)-maxQuietDays, 0):]
		if !start.IsZero() {
			days = []string{start.Format(layout.DayFormat)}
		}
		for i := len(days) - 1; i >= 0 && len(m.Messages) == 0 && err == nil; i-- {
			m.Day = days[i]
			err = m.gather(tree, path.Join(m.Day, layout.Additional))
		}
		slices.SortStableFunc(m.Messages, func(a, b message) int { return b.Time.Compare(a.Time) })
		return m, err
	})
}

func (m *messages) gather(tree *fs.FS, dir string) error {
	nodes, err := children(tree, dir)
	if errors.Is(err, iofs.ErrNotExist) {
		return nil
	}
	for _, n := range nodes {
		switch {
		case n.IsDir():
			err = cmp.Or(err, m.gather(tree, path.Join(dir, n.Name())))
		case n.Kind() == fs.KindJSON:
			stem := strings.TrimSuffix(n.Name(), "json")
			i := slices.IndexFunc(nodes, func(n *fs.Node) bool { return n.Kind() == fs.KindData && strings.HasPrefix(n.Name(), stem) })
			if i >= 0 {
				n = nodes[i]
			}
			m.Messages = append(m.Messages, message{path.Base(path.Dir(dir)), path.Join(dir, n.Name()), i >= 0, n.ModTime().UTC(), n.Size()})
		}
	}
	return err
}
