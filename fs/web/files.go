package web

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/hritfs/hritfs/fs"
)

// contentTypes has nothing that a browser would run.
var contentTypes = map[string]string{
	".json": "application/json", ".txt": "text/plain; charset=utf-8",
	".png": "image/png", ".jpg": "image/jpeg", ".gif": "image/gif", ".tif": "image/tiff",
}

// contentType trusts only the extensions that the tree gives. An xRIT file may have one from the air.
func contentType(n *fs.Node) string {
	if known, ok := contentTypes[path.Ext(n.Name())]; ok && n.Kind() != fs.KindXRIT {
		return known
	}
	return "application/octet-stream"
}

// maxRanges bounds the parts of one answer, each of which may cost a decode.
const maxRanges = 256

func (s *Server) file(w http.ResponseWriter, r *http.Request) error {
	finding, cancel := context.WithTimeout(r.Context(), workLimit)
	defer cancel()
	n, err := s.find(finding, treePath(r))
	switch {
	case err != nil:
		return err
	case n.IsDir():
		return s.folder(w, r.WithContext(finding))
	case strings.Count(r.Header.Get("Range"), ",") >= maxRanges:
		return refusef(http.StatusBadRequest, "ask for at most %d ranges at a time", maxRanges)
	}
	var modified time.Time
	if !n.Volatile() {
		if modified = n.ModTime(); unchanged(w, r, s.tagOf(n)) {
			return nil
		}
	}
	w.Header().Set("Content-Type", contentType(n))
	d, turns := &download{ResponseWriter: w}, s.rendering
	if path.Dir(treePath(r)) == "." { // the station's own files are wanted most when it is behind
		turns = s.listing
	}
	http.ServeContent(d, r, "", modified, renderedFile{r.Context(), turns, n.OpenContext(r.Context())})
	switch {
	case d.fault == nil:
		d.start()
	case !d.started:
		return d.fault
	case explain(d.fault).status == http.StatusInternalServerError:
		// The answer falls short of its length, which tells the client.
		s.opt.Logger.Error("a download ended early", "path", r.URL.Path, "error", d.fault)
	}
	return nil
}

// renderedFile takes a turn for each read, and holds none while the client is slow.
type renderedFile struct {
	ctx  context.Context
	gate *gate
	*fs.File
}

func (f renderedFile) Read(p []byte) (n int, err error) {
	ctx, cancel := context.WithTimeout(f.ctx, workLimit)
	defer cancel()
	err = f.gate.do(ctx, func() error {
		n, err = f.File.Read(p)
		return err
	})
	return n, err
}

// download holds back its status until there are bytes to send, so that a file
// that the store cannot give is an error with a reason.
type download struct {
	http.ResponseWriter
	status  int
	started bool
	fault   error
}

func (d *download) WriteHeader(status int) { d.status = status }

func (d *download) start() {
	if allowWrite(d.ResponseWriter); !d.started {
		d.started = true
		d.ResponseWriter.WriteHeader(cmp.Or(d.status, http.StatusOK))
	}
}

func (d *download) Write(p []byte) (int, error) {
	d.start()
	return d.ResponseWriter.Write(p)
}

// ReadFrom is how [http.ServeContent] sends the bytes.
func (d *download) ReadFrom(r io.Reader) (sent int64, _ error) {
	piece := make([]byte, pieceSize)
	for {
		n, err := r.Read(piece)
		if err != nil && !errors.Is(err, io.EOF) {
			d.fault = err
			return sent, err
		}
		n, writeErr := d.Write(piece[:n])
		if sent += int64(n); err != nil || writeErr != nil {
			return sent, writeErr
		}
	}
}
