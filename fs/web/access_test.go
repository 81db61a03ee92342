package web

import (
	"context"
	"encoding/base64"
	"errors"
	"net"
	"net/http"
	"strings"
	"testing"
)

var everyRoute = []string{
	"/", "/page/main.js", "/files/", "/files/latest/IR105/full.json", "/pictures/latest/IR105/full.jpg", "/tiles/latest/IR105/full.tif/0/0/0.png",
	"/point.csv?lon=127&lat=37", "/api/timeline", "/api/observation/20240101/FD/018", "/api/messages", "/metrics", "/healthz", "/api/station/scope",
}

var anyStation = http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})

func TestOnlyThisComputersNamesAreAnswered(t *testing.T) {
	f := newFixture(t, Options{Station: anyStation})
	for _, host := range []string{"localhost", "LOCALHOST.:80", "127.0.0.1:8080", "[::1]:8080"} {
		if w := f.want(http.StatusOK, "GET /", "Host: "+host); w.Header().Get("Access-Control-Allow-Origin") != "" {
			t.Error("other sites' scripts may read a private server")
		}
	}
	for _, host := range []string{"example.org", "localhost.example.org:8080", "127.0.0.1.example.org", "192.0.2.1", ""} {
		for _, route := range everyRoute {
			f.want(http.StatusForbidden, "GET "+route, "Host: "+host)
		}
	}
}

func TestThePasswordGuardsEveryRoute(t *testing.T) {
	f := newFixture(t, Options{Access: Access{Password: "sésame"}, Station: anyStation})
	login := func(text string) string {
		return "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte(text))
	}
	for _, route := range everyRoute {
		f.want(http.StatusUnauthorized, "GET "+route)
		f.want(http.StatusOK, "GET "+route, "Host: station.example", login("anyone:sésame"))
	}
	f.want(http.StatusUnauthorized, "HEAD /events")
	f.want(http.StatusUnauthorized, "PROPFIND /files/", "Depth: 1")
	f.want(http.StatusUnauthorized, "GET /", login("sésame:"))
}

func TestAPublicServerAnswersAnyone(t *testing.T) {
	w := newFixture(t, Options{Access: Access{Public: true}}).want(http.StatusOK, "GET /files/", "Host: station.example")
	if w.Header().Get("Access-Control-Allow-Origin") != "*" {
		t.Error("other sites' maps cannot read it")
	}
}

// outerListener stands for one that other computers could reach.
type outerListener struct{ net.Listener }

func (outerListener) Addr() net.Addr { return &net.TCPAddr{Port: 8080} }

func TestAnOuterAddressNeedsAPasswordOrToBePublic(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := newFixture(t, Options{}).Serve(ended, outerListener{listener}); !errors.Is(err, ErrExposed) {
		t.Errorf("got %v", err)
	}
	outer := outerListener{}.Addr()
	check(t, errors.Join(Access{}.Check(listener.Addr()), Access{Public: true}.Check(outer), Access{Password: "x"}.Check(outer)))
}

func TestNothingCanBeWritten(t *testing.T) {
	f := newFixture(t, Options{})
	for method := range strings.FieldsSeq("PUT POST PATCH DELETE MKCOL MOVE COPY LOCK UNLOCK PROPPATCH") {
		if w := f.want(http.StatusMethodNotAllowed, method+" /files/"+channelDir+"/segment_01.hrit"); w.Header().Get("Allow") != allowedMethods {
			t.Errorf("%s got as far as the routes", method)
		}
	}
	if h := f.want(http.StatusOK, "OPTIONS /files/").Header(); h.Get("DAV") != "1" || strings.Contains(h.Get("Allow"), "PUT") {
		t.Errorf("OPTIONS gives %v", h)
	}
}

func TestAProxyMayKeepOrStripItsPath(t *testing.T) {
	u, err := ParseURL("https://example.org/sky/gk2a/")
	check(t, err)
	f := newFixture(t, Options{Access: Access{URL: u}})
	for _, prefix := range []string{"/sky/gk2a", ""} {
		f.want(http.StatusOK, "GET "+prefix+"/pictures/latest/IR105/full.jpg", "Host: example.org")
		if text := f.want(http.StatusMultiStatus, "PROPFIND "+prefix+"/files/latest", "Depth: 1").Body.String(); !strings.Contains(text, ">/sky/gk2a/files/latest/IR105/<") {
			t.Errorf("under %q the listing is %s", prefix, text)
		}
	}
	for target, want := range map[string]string{"/sky/gk2a": "./gk2a/", "/files": "./files/", "/sky/gk2a/files/latest?json": "./latest/?json"} {
		if got := f.want(http.StatusMovedPermanently, "GET "+target).Header().Get("Location"); got != want {
			t.Errorf("%s leads to %s", target, got)
		}
	}
	for _, text := range []string{"/gk2a", "example.org", "ftp://example.org", "https://me:secret@example.org", "https://example.org/files/"} {
		if _, err := ParseURL(text); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s gives %v", text, err)
		}
	}
}
