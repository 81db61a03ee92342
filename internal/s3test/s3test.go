// Package s3test gives a test an S3 server of its own on loopback: versitygw if
// that is installed, and otherwise gofakes3. A proxy in front of it counts the
// requests, and can spoil them.
package s3test

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// The server's one bucket, and the made-up credentials that it takes.
const (
	Bucket = "weather"
	ID     = "TESTACCESSKEY"
	Secret = "test-secret-key"
)

// Server is a server with one bucket, which is empty at first.
type Server struct {
	// URL is the proxy's.
	URL string
	// Real says that the server is versitygw, which checks signatures.
	Real bool
	// Dir is then the bucket's folder, in which any file is an object.
	Dir string

	tb     testing.TB
	direct *minio.Client
	// Only for versitygw: its arguments, and its process while it runs.
	command []string
	address string
	process *exec.Cmd

	mu       sync.Mutex
	requests []Request
	fault    Fault
	stopped  bool
}

// Request is one that reached the proxy. Key is empty for a listing.
type Request struct{ Method, Key, Range string }

// A Fault answers a request in the server's place, and may call on it.
type Fault func(w http.ResponseWriter, r *http.Request, server http.Handler)

// Start starts a server that ends with the test. With HRITFS_TEST_NEED_VERSITYGW
// set, it fails where it would fall back on gofakes3.
func Start(tb testing.TB) *Server {
	tb.Helper()
	s := &Server{tb: tb}
	if program, err := exec.LookPath("versitygw"); err == nil {
		free := httptest.NewServer(nil)
		s.Real, s.Dir, s.address = true, filepath.Join(tb.TempDir(), Bucket), free.Listener.Addr().String()
		free.Close()
		s.command = []string{program, "--quiet", "--access", ID, "--secret", Secret, "--port", s.address, "posix", filepath.Dir(s.Dir)}
		s.Restart()
		tb.Cleanup(s.Stop)
	} else if os.Getenv("HRITFS_TEST_NEED_VERSITYGW") != "" {
		tb.Fatal(err)
	} else {
		fake := httptest.NewServer(gofakes3.New(s3mem.New()).Server())
		tb.Cleanup(fake.Close)
		s.address = fake.Listener.Addr().String()
	}
	var err error
	s.direct, err = minio.New(s.address, &minio.Options{Creds: credentials.NewStaticV4(ID, Secret, ""), Region: "us-east-1"})
	s.must(err)
	s.must(s.direct.MakeBucket(tb.Context(), Bucket, minio.MakeBucketOptions{}))

	server := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: s.address})
	server.ErrorLog = log.New(io.Discard, "", 0)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.serve(w, r, server) }))
	tb.Cleanup(proxy.Close)
	s.URL = proxy.URL
	return s
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request, server http.Handler) {
	s.mu.Lock()
	s.requests = append(s.requests, Request{r.Method, strings.TrimPrefix(r.URL.Path, "/"+Bucket+"/"), r.Header.Get("Range")})
	fault, stopped := s.fault, s.stopped
	s.mu.Unlock()
	switch {
	case stopped:
		panic(http.ErrAbortHandler)
	case fault != nil:
		fault(w, r, server)
	default:
		server.ServeHTTP(w, r)
	}
}

func (s *Server) must(err error) {
	s.tb.Helper()
	if err != nil {
		s.tb.Fatal(err)
	}
}

// Address returns the address of an archive in the bucket.
func (s *Server) Address() string { return fmt.Sprintf("s3://%s/gk2a?endpoint=%s", Bucket, s.URL) }

// Getenv stands for an environment that holds only the server's credentials.
func Getenv(name string) string {
	return map[string]string{"AWS_ACCESS_KEY_ID": ID, "AWS_SECRET_ACCESS_KEY": Secret}[name]
}

// Stop drops every connection until Restart, and kills versitygw.
func (s *Server) Stop() {
	s.mu.Lock()
	s.stopped = true
	s.mu.Unlock()
	if s.process != nil {
		_, _, s.process = s.process.Process.Kill(), s.process.Wait(), nil // it reports the signal
	}
}

// Restart undoes Stop.
func (s *Server) Restart() {
	s.tb.Helper()
	if s.Real {
		s.process = exec.Command(s.command[0], s.command[1:]...)
		s.must(s.process.Start())
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
			if conn, err := net.Dial("tcp", s.address); err == nil {
				s.must(conn.Close())
				break
			} else if time.Now().After(deadline) {
				s.Stop()
				s.tb.Fatal(err)
			}
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = false
}

// SetFault puts fault in the way of every request; nil removes it.
func (s *Server) SetFault(fault Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = fault
}

// Requests returns the requests since it was last called.
func (s *Server) Requests() (requests []Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	requests, s.requests = s.requests, nil
	return requests
}

// Keys returns the keys in the bucket that contain a text, sorted, and the objects' total size.
func (s *Server) Keys(containing string) (keys []string, size int64) {
	s.tb.Helper()
	for o := range s.direct.ListObjectsIter(s.tb.Context(), Bucket, minio.ListObjectsOptions{Recursive: true}) {
		if s.must(o.Err); strings.Contains(o.Key, containing) {
			keys, size = append(keys, o.Key), size+o.Size
		}
	}
	return keys, size
}

// Get returns an object. Like Put and Delete, it goes round the proxy.
func (s *Server) Get(key string) []byte {
	s.tb.Helper()
	object, err := s.direct.GetObject(s.tb.Context(), Bucket, key, minio.GetObjectOptions{})
	s.must(err)
	data, err := io.ReadAll(object)
	s.must(err)
	s.must(object.Close())
	return data
}

// Put writes an object.
func (s *Server) Put(key string, data []byte) {
	s.tb.Helper()
	_, err := s.direct.PutObject(s.tb.Context(), Bucket, key, bytes.NewReader(data), int64(len(data)), minio.PutObjectOptions{DisableContentSha256: true})
	s.must(err)
}

// Delete deletes an object.
func (s *Server) Delete(key string) {
	s.tb.Helper()
	s.must(s.direct.RemoveObject(s.tb.Context(), Bucket, key, minio.RemoveObjectOptions{}))
}
