package web

import (
	"context"
	"io"
	iofs "io/fs"
	"net/http"
	"os"
	"path"

	"golang.org/x/net/webdav"

	"github.com/hritfs/hritfs/fs"
)

// nodeSize estimates the memory of one name in a listing.
const nodeSize = 400

// propfind asks the tree before package webdav does, since that leaves out in
// silence whatever fails.
func (s *Server) propfind(w http.ResponseWriter, r *http.Request) error {
	name := treePath(r)
	n, err := s.find(r.Context(), name)
	if err != nil {
		return err
	}
	var nodes []*fs.Node
	switch depth := r.Header.Get("Depth"); {
	case !n.IsDir() || depth == "0":
	case depth != "1":
		return refusef(http.StatusForbidden, "ask for one folder at a time, with the header Depth: 1")
	default:
		if nodes, err = s.list(r.Context(), name); err != nil {
			return err
		}
	}
	href := path.Join(s.opt.prefix(), "/files", name)
	asked := &davFile{Node: n, server: s}
	found := davFiles{href: asked}
	for _, child := range nodes {
		f := &davFile{Node: child, server: s}
		asked.children, found[path.Join(href, child.Name())] = append(asked.children, f), f
	}
	r = r.Clone(r.Context())
	r.URL.Path, r.Body = href, http.MaxBytesReader(w, r.Body, maxRequestSize)
	return s.holding(nodeSize*len(nodes), func() error {
		(&webdav.Handler{FileSystem: found, LockSystem: webdav.NewMemLS()}).ServeHTTP(w, r)
		return nil
	})
}

// davFiles is all that one PROPFIND describes, by address.
type davFiles map[string]*davFile

func (d davFiles) Stat(_ context.Context, name string) (os.FileInfo, error) {
	if f, ok := d[name]; ok {
		return f, nil
	}
	return nil, iofs.ErrNotExist
}

func (d davFiles) OpenFile(_ context.Context, name string, _ int, _ os.FileMode) (webdav.File, error) {
	if f, ok := d[name]; ok {
		return f, nil
	}
	return nil, iofs.ErrNotExist
}

func (davFiles) Mkdir(context.Context, string, os.FileMode) error { return iofs.ErrPermission }
func (davFiles) RemoveAll(context.Context, string) error          { return iofs.ErrPermission }
func (davFiles) Rename(context.Context, string, string) error     { return iofs.ErrPermission }

// davFile is a node's properties. It has no content, so describing it renders nothing.
type davFile struct {
	*fs.Node
	server   *Server
	children []os.FileInfo
}

var (
	_ webdav.ContentTyper = (*davFile)(nil)
	_ webdav.ETager       = (*davFile)(nil)
)

func (f *davFile) IsDir() bool                        { return isFolder(f.Node) }
func (f *davFile) Stat() (os.FileInfo, error)         { return f, nil }
func (f *davFile) Readdir(int) ([]os.FileInfo, error) { return f.children, nil }
func (f *davFile) Close() error                       { return nil }
func (f *davFile) Read([]byte) (int, error)           { return 0, io.EOF }
func (f *davFile) Seek(int64, int) (int64, error)     { return 0, nil }
func (f *davFile) Write([]byte) (int, error)          { return 0, iofs.ErrPermission }

func (f *davFile) ContentType(context.Context) (string, error) { return contentType(f.Node), nil }

func (f *davFile) ETag(context.Context) (string, error) {
	return `"` + f.server.tagOf(f.Node) + `"`, nil
}
