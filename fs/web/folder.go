package web

import (
	"bytes"
	"context"
	"encoding/json"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/hritfs/hritfs/fs"
)

// list fails unless the store gives the whole folder, since a client that
// mirrors it would take a short list for deletions.
func (s *Server) list(ctx context.Context, dir string) (nodes []*fs.Node, _ error) {
	err := s.listing.do(ctx, func() (err error) {
		nodes, err = children(s.tree.WithContext(ctx), dir)
		return err
	})
	return nodes, err
}

func children(tree *fs.FS, dir string) ([]*fs.Node, error) {
	entries, err := tree.ReadDir(dir)
	nodes := make([]*fs.Node, len(entries))
	for i, e := range entries {
		nodes[i] = e.(*fs.Node)
	}
	return nodes, err
}

// isFolder is true of links too, all of which lead to folders.
func isFolder(n *fs.Node) bool { return !n.Mode().IsRegular() }

// entry is a name in a folder's JSON.
type entry struct {
	Name   string    `json:"name"`
	Folder bool      `json:"folder"`
	Size   int64     `json:"size"`
	Time   time.Time `json:"time"`
	// Picture says that /pictures has it.
	Picture bool `json:"picture,omitempty"`
}

// Link is the entry's address from its folder's.
func (e entry) Link() string {
	link := (&url.URL{Path: e.Name}).String()
	if e.Folder {
		link += "/"
	}
	return link
}

type folderIndex struct {
	Path    string
	Entries []entry
}

// folderPage has one link to a line, as wget, GDAL and fsspec expect.
var folderPage = template.Must(template.New("").Parse(`<!doctype html>
<meta charset="utf-8"><meta name="color-scheme" content="dark light"><meta name="viewport" content="width=device-width">
<title>Index of /{{.Path}}</title>
<pre>
<a href="../">../</a>
{{range .Entries}}<a href="{{.Link}}">{{.Name}}{{if .Folder}}/{{end}}</a>
{{end}}</pre>
`))

func (s *Server) folder(w http.ResponseWriter, r *http.Request) error {
	if !strings.HasSuffix(r.URL.Path, "/") {
		addSlash(w, r)
		return nil
	}
	nodes, err := s.list(r.Context(), treePath(r))
	if err != nil {
		return err
	}
	entries := make([]entry, len(nodes))
	for i, n := range nodes {
		entries[i] = entry{Name: n.Name(), Folder: isFolder(n), Time: n.ModTime().UTC(), Picture: n.Pixels().X > 0}
		if !isFolder(n) {
			entries[i].Size = n.Size()
		}
	}
	var text bytes.Buffer
	form := "application/json"
	if r.URL.Query().Has("json") {
		err = json.NewEncoder(&text).Encode(entries)
	} else {
		form, err = "text/html; charset=utf-8", folderPage.Execute(&text, folderIndex{r.PathValue("path"), entries})
	}
	if err != nil {
		return err
	}
	return s.send(w, r, form, text.Bytes())
}
