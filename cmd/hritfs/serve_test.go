package main

import (
	"context"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest/source"
	"github.com/hritfs/hritfs/internal/s3test"
)

var servingAt = regexp.MustCompile(`msg=serving address=(http://127\.0\.0\.1:\d+/)`)

// startPage runs a command with --http, and returns the page's address.
func (s *site) startPage(args ...string) string {
	s.Helper()
	return servingAt.FindStringSubmatch(s.start("msg=serving", append(args, "--http", "0")...).said())[1]
}

func (s *site) write(name, text string) {
	s.Helper()
	s.check(os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))
}

func TestRcloneFindsTheMountInWebDAV(t *testing.T) {
	rclone := testenv.Program(t, "rclone")
	s := newSite(t)
	s.ingestMade("--channels", "IR105")
	s.write("password", "open sesame\n")
	page := servingAt.FindStringSubmatch(s.serve("--http", "0", "--http-password-file", "password").said())[1]
	remote := []string{"--webdav-url", page + "files/", "--webdav-user", "anyone", "--webdav-pass", strings.TrimSpace(s.run(rclone, "obscure", "open sesame"))}
	out, err := s.command(rclone, append(remote, "check", "--download", "--copy-links", s.mount, ":webdav:")...).CombinedOutput()
	if err != nil || !regexp.MustCompile(`: \d{3,} matching files`).Match(out) {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestServingRefusesUnsafeSettings(t *testing.T) {
	s := newSite(t)
	s.write("empty", "\n")
	s.write("password", "sesame")
	s.expectEnd(exitUsage, "--http-password-file FILE, or --http-public", "serve", "--http", "0.0.0.0:0")
	s.expectEnd(exitUsage, "one line", "serve", "--http", "0", "--http-password-file", "empty")
	s.expectEnd(exitUsage, "no such file", "serve", "--http", "0", "--http-password-file", "absent")
	s.expectEnd(exitUsage, "either", "serve", "--http", "0", "--http-password-file", "password", "--http-public")
	s.expectEnd(exitUsage, "is no address", "serve", "--http", "eighty")
}

func TestSecretsStayOffThePageAndMetricsNeedNoPassword(t *testing.T) {
	const key, password, argument = "746573746b657921", "sesame", "token-of-the-radio"
	s := newSite(t)
	s.write("keys", "112 "+key+"\n")
	s.write("password", password)
	s.ingestMade("--channels", "IR105", "--keys", "keys", "--key-number", "112")
	s.withArchive()
	spare := s.listen("tcp", "127.0.0.1:0")
	s.check(spare.Close())
	page := s.startPage("ingest", "exec:sh -c 'exec sleep 600' "+argument, "--keys", "keys", "--station", "a",
		"--http-password-file", "password", "--metrics", spare.Addr().String())
	if status, _ := s.get(page + "metrics"); status != http.StatusUnauthorized {
		t.Errorf("the page's metrics give %d with no password", status)
	}
	if status, _ := s.get("http://" + spare.Addr().String() + "/metrics"); status != http.StatusOK {
		t.Errorf("--metrics gives %d", status)
	}
	page = strings.Replace(page, "//", "//anyone:"+password+"@", 1)
	for route, telling := range map[string]string{
		"files/status.json": "exec:sh", "metrics": "exec:sh", "healthz": "exec:sh", "api/station/history": "[", "api/observation/20240101/FD/042": "colour",
		"files/latest/IR105/full.json": "IR105", "files/latest/IR105/segment_01.json": "112",
	} {
		_, text := s.get(page + route)
		if !strings.Contains(text, telling) {
			t.Errorf("%s gives %s", route, text)
		}
		for _, secret := range []string{key, "testkey!", password, argument, s3test.ID, s3test.Secret} {
			if strings.Contains(strings.ToLower(text), strings.ToLower(secret)) {
				t.Errorf("%s shows %s", route, secret)
			}
		}
	}
}

func TestPicturesWaitWhileTheRadiosSamplesDo(t *testing.T) {
	s := newSite(t)
	s.ingestMade("--channels", "IR105")
	radio := s.listen("tcp", "127.0.0.1:0")
	go func() {
		if conn, err := radio.Accept(); err == nil {
			_, _ = conn.Write(make([]byte, 3<<20)) // the test waits for them
			<-t.Context().Done()
			_ = conn.Close()
		}
	}()
	src, err := source.Parse("tcp://"+radio.Addr().String(), source.Options{Format: "cu8", Rate: 1e6})
	s.check(err)
	a := &app{store: s.store, log: slog.New(slog.DiscardHandler)}
	opt := &receiveOptions{limits: new(index.Limits), web: &webFlags{address: "0"}, sources: []*source.Source{src}}
	s.check(a.withReceiver(t.Context(), opt, func(r *receiver) error {
		picture := r.page + "pictures/latest/IR105/full.jpg"
		for _, err := range src.Streams(t.Context()) { // and nothing reads the stream
			s.check(err)
			s.await("the buffer to fill", src.Behind)
			impatient, cancel := context.WithTimeout(t.Context(), time.Second)
			request, _ := http.NewRequestWithContext(impatient, http.MethodGet, picture, nil)
			if response, err := http.DefaultClient.Do(request); err == nil {
				t.Error("a picture was drawn:", response.Status, response.Body.Close())
			}
			cancel()
			break
		}
		if status, text := s.get(picture); status != http.StatusOK {
			t.Errorf("afterwards it gives %d, %s", status, text)
		}
		return nil
	}))
}
