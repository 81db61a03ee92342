package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"
)

// Access says who may visit. With neither a password nor Public, a request must
// name this computer or the URL's host, so that no other site's page can reach
// the server by pointing its own name at loopback.
type Access struct {
	// Password, if set, is asked for by HTTP's basic scheme, with any user name.
	Password string
	// Public lets in anyone who can connect, and other sites' scripts.
	Public bool
	// URL, if set, is where a reverse proxy shows the server. The proxy may pass
	// on the URL's path, or take it off.
	URL *url.URL
}

// ErrExposed reports an address that other computers could reach unasked.
var ErrExposed = errors.New("other computers could connect to that address")

// Check returns an error unless it is safe to listen at an address.
func (a Access) Check(address net.Addr) error {
	if tcp, ok := address.(*net.TCPAddr); ok && !tcp.IP.IsLoopback() && a.Password == "" && !a.Public {
		return ErrExposed
	}
	return nil
}

// ParseURL reads an [Access.URL].
func ParseURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || u.RawQuery+u.Fragment != "" {
		return nil, errors.New("want only the address that visitors type, such as https://example.org/gk2a/")
	}
	first, _, _ := strings.Cut(strings.TrimPrefix(Access{URL: u}.prefix(), "/"), "/")
	if slices.Contains([]string{"api", "events", "files", "healthz", "metrics", "page", "pictures", "point.csv", "tiles"}, first) {
		return nil, fmt.Errorf("/%s is one of the server's own routes; choose another path", first)
	}
	return u, nil
}

// prefix is the URL's path, with no slash at its end.
func (a Access) prefix() string {
	if a.URL == nil {
		return ""
	}
	return strings.TrimSuffix(path.Join("/", a.URL.Path), "/")
}

// guessDelay slows the trying of passwords.
const guessDelay = 300 * time.Millisecond

// admit answers a request that it refuses.
func (a Access) admit(w http.ResponseWriter, r *http.Request) bool {
	switch {
	case a.Password != "":
		_, password, tried := r.BasicAuth()
		given, wanted := sha256.Sum256([]byte(password)), sha256.Sum256([]byte(a.Password))
		if subtle.ConstantTimeCompare(given[:], wanted[:]) == 1 {
			return true
		}
		if tried {
			time.Sleep(guessDelay)
		}
		w.Header().Set("WWW-Authenticate", `Basic realm="hritfs", charset="UTF-8"`)
		http.Error(w, "give the station's password, with any user name", http.StatusUnauthorized)
		return false
	case a.Public:
		w.Header().Set("Access-Control-Allow-Origin", "*")
		w.Header().Set("Access-Control-Allow-Headers", "Range")
		w.Header().Set("Access-Control-Expose-Headers", "Content-Range, ETag")
	case !a.knows(r.Host):
		http.Error(w, "this server answers only to localhost; behind a proxy, name its address with --http-url", http.StatusForbidden)
		return false
	}
	return true
}

func (a Access) knows(hostPort string) bool {
	host := strings.TrimSuffix((&url.URL{Host: hostPort}).Hostname(), ".")
	if address, err := netip.ParseAddr(host); err == nil && address.IsLoopback() {
		return true
	}
	return strings.EqualFold(host, "localhost") || a.URL != nil && strings.EqualFold(host, a.URL.Hostname())
}
