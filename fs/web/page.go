package web

import (
	"cmp"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
)

//go:embed page
var pageFiles embed.FS

var pageTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
}

// pagePolicy keeps the page to this server, and makes a browser refuse any text that a script would set as markup.
const pagePolicy = "default-src 'self'; base-uri 'none'; form-action 'none'; object-src 'none'; require-trusted-types-for 'script'"

func (s *Server) page(w http.ResponseWriter, r *http.Request) error {
	name := cmp.Or(r.PathValue("name"), "index.html")
	content, err := pageFiles.ReadFile("page/" + name)
	if err != nil {
		return refusef(http.StatusNotFound, "the page has no such file")
	}
	if w.Header().Set("Content-Security-Policy", pagePolicy); unchanged(w, r, fmt.Sprintf("%.10x", sha256.Sum256(content))) {
		return nil
	}
	return s.send(w, r, pageTypes[path.Ext(name)], content)
}
