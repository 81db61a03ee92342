package bucket

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hritfs/hritfs/index/internal/sample"
	"github.com/hritfs/hritfs/internal/s3test"
)

var valid = Credentials{ID: s3test.ID, Secret: s3test.Secret}

func open(t *testing.T, address string, c Credentials, patience time.Duration) *Bucket {
	t.Helper()
	a, err := ParseAddress(address, s3test.Getenv)
	if err != nil {
		t.Fatal(err)
	}
	b, err := Open(a, c, patience)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b
}

// everyOther puts a fault in the way of the first request, the third, and so on.
func everyOther(fault s3test.Fault) s3test.Fault {
	var count atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if count.Add(1)%2 == 1 {
			fault(w, r, server)
		} else {
			server.ServeHTTP(w, r)
		}
	}
}

func TestCallsOutliveThrottlingAndCutConnections(t *testing.T) {
	s := s3test.Start(t)
	b, data := open(t, s.Address(), valid, 10*time.Second), sample.Noise("object", 300_000)
	for _, fault := range []s3test.Fault{s3test.Cut, s3test.Refuse(503, "SlowDown", ""), s3test.Refuse(400, "RequestTimeout", "")} {
		s.SetFault(everyOther(fault))
		if err := b.Put(t.Context(), "a/b", data, sha256.Sum256(data)); err != nil {
			t.Fatal(err)
		}
		if got, err := b.Get(t.Context(), "a/b", 1000, 200_000); err != nil || !bytes.Equal(got, data[1000:201_000]) {
			t.Fatalf("read %d other bytes: %v", len(got), err)
		}
		objects, err := b.List(t.Context(), "a/", 10)
		if err != nil || !slices.Equal(objects, []Object{{"a/b", 300_000}}) {
			t.Fatalf("listed %v: %v", objects, err)
		}
		if err := b.Delete(t.Context(), objects); err != nil {
			t.Fatal(err)
		}
		if err := b.Check(t.Context(), "a/b"); !errors.Is(err, ErrMissing) {
			t.Fatalf("a deleted object gives %v", err)
		}
	}
}

func TestCutDownloadGoesOnFromWhereItWas(t *testing.T) {
	s := s3test.Start(t)
	s.Put("gk2a/a", make([]byte, 1000))
	s.SetFault(everyOther(s3test.Cut))
	_, err := open(t, s.Address(), valid, 10*time.Second).Get(t.Context(), "a", 100, 800)
	if requests := s.Requests(); err != nil || len(requests) != 2 || requests[1].Range != "bytes=500-899" {
		t.Fatal(requests, err)
	}
}

func TestRangeBeyondTheEndIsMissing(t *testing.T) {
	s := s3test.Start(t)
	s.Put("gk2a/a", make([]byte, 1000))
	b := open(t, s.Address(), valid, 10*time.Second)
	for _, offset := range []int64{0, 900, 2000} {
		if _, err := b.Get(t.Context(), "a", offset, 1001); !errors.Is(err, ErrMissing) {
			t.Errorf("from %d: %v", offset, err)
		}
	}
}

// A server may send fewer keys than it was asked for, and fail between pages.
func TestListingFollowsShortPages(t *testing.T) {
	var keys []string
	for i := range 7 {
		keys = append(keys, fmt.Sprintf("gk2a/k%d", i))
	}
	var count atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if count.Add(1)%3 == 0 {
			s3test.Refuse(503, "SlowDown", "")(w, r, nil)
			return
		}
		after := max(r.FormValue("continuation-token"), r.FormValue("start-after"))
		next := slices.IndexFunc(keys, func(key string) bool { return key > after })
		fmt.Fprintf(w, "<ListBucketResult><IsTruncated>%t</IsTruncated><NextContinuationToken>%s</NextContinuationToken>"+
			"<Contents><Key>%[2]s</Key><Size>1</Size></Contents></ListBucketResult>", next < len(keys)-1, keys[next])
	}))
	defer server.Close()
	b := open(t, "s3://weather/gk2a?endpoint="+server.URL, valid, 10*time.Second)
	if objects, err := b.List(t.Context(), "k", 7); err != nil || len(objects) != 7 {
		t.Error(objects, err)
	}
	if _, err := b.List(t.Context(), "k", 5); !errors.Is(err, ErrTooMany) {
		t.Errorf("a listing over its limit gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if objects, err := b.List(ctx, "k", 7); err == nil {
		t.Errorf("a cancelled listing passes for a whole one: %v", objects)
	}
}

func TestSilentServerIsAnError(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
	defer server.Close()
	_, err := open(t, "s3://weather?endpoint="+server.URL, valid, 50*time.Millisecond).List(t.Context(), "", 1)
	if err == nil || !strings.Contains(err.Error(), "no answer for 50ms") {
		t.Fatal(err)
	}
}

func TestRetryAfterIsObeyed(t *testing.T) {
	s := s3test.Start(t)
	s.SetFault(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		w.Header().Set("Retry-After", "600")
		s3test.Refuse(503, "SlowDown", "")(w, r, nil)
	})
	_, err := open(t, s.Address(), valid, time.Minute).List(t.Context(), "", 1)
	if requests := s.Requests(); err == nil || len(requests) != 1 {
		t.Fatal(requests, err)
	}
}

// The variable leads AWS's clients, and minio-go's, to a stand-in for the metadata address.
func TestWithoutCredentialsNoMetadataServiceIsAsked(t *testing.T) {
	var asked, listed atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/weather/" && r.Header.Get("Authorization") == "" {
			listed.Add(1)
		} else {
			asked.Add(1)
		}
		s3test.Refuse(403, "AccessDenied", "")(w, r, nil)
	}))
	defer server.Close()
	t.Setenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", server.URL+"/metadata")
	t.Setenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", "")
	t.Setenv("AWS_WEB_IDENTITY_TOKEN_FILE", "")
	c, err := FindCredentials(environment{"HOME": t.TempDir()}.get)
	if err != nil {
		t.Fatal(err)
	}
	_, err = open(t, "s3://weather?endpoint="+server.URL, c, 10*time.Second).List(t.Context(), "", 1)
	if expectMessage(t, err, "there are no credentials"); asked.Load() > 0 || listed.Load() != 1 {
		t.Errorf("%d anonymous listings, and %d other requests", listed.Load(), asked.Load())
	}
}

func expectMessage(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), s3test.ID) || strings.Contains(err.Error(), s3test.Secret) {
		t.Errorf("got %v, want %q and no credentials", err, want)
	}
}

func TestEachRefusalHasItsOwnMessage(t *testing.T) {
	s := s3test.Start(t)
	b := open(t, s.Address(), valid, 10*time.Second)
	for want, fault := range map[string]s3test.Fault{
		"secret key is wrong":        s3test.Refuse(403, "SignatureDoesNotMatch", s3test.ID),
		"clock is wrong":             s3test.Refuse(403, "RequestTimeTooSkewed", ""),
		"not in the region":          s3test.Refuse(301, "PermanentRedirect", ""),
		"bucket is full":             s3test.Refuse(403, "QuotaExceeded", ""),
		"raise its quota":            s3test.Refuse(507, "XMinioStorageFull", ""),
		"has expired":                s3test.Refuse(400, "ExpiredToken", ""),
		"give this key":              s3test.Refuse(403, "AccessDenied", ""),
		`"Odd: [hidden]\n[hidden]";`: s3test.Refuse(400, "Odd", s3test.ID+"\n"+s3test.Secret),
	} {
		s.SetFault(fault)
		expectMessage(t, b.Put(t.Context(), "a", []byte("a"), sha256.Sum256([]byte("a"))), want)
		if requests := s.Requests(); len(requests) != 1 {
			t.Errorf("%q took %d requests", want, len(requests))
		}
	}
}

func TestRealServersRefusalsAreRecognised(t *testing.T) {
	s := s3test.Start(t)
	list := func(address string, c Credentials) error {
		_, err := open(t, address, c, 10*time.Second).List(t.Context(), "", 1)
		return err
	}
	expectMessage(t, list("s3://absent?endpoint="+s.URL, valid), "no such bucket")
	if !s.Real {
		t.Skip("the rest needs the program versitygw")
	}
	expectMessage(t, list(s.Address(), Credentials{ID: s3test.ID, Secret: "wrong"}), "secret key is wrong")
	expectMessage(t, list(s.Address(), Credentials{ID: "UNKNOWN", Secret: s3test.Secret}), "does not know the access key")
	expectMessage(t, list(s.Address(), Credentials{}), "there are no credentials")
	expectMessage(t, list(s.Address()+"&region=eu-west-1", valid), "not in the region eu-west-1")
	expectMessage(t, open(t, s.Address(), valid, 2*time.Second).Put(t.Context(), "a", []byte("a"), sha256.Sum256([]byte("b"))), "SHA256Mismatch")
	s.SetFault(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		r.Header.Set("X-Amz-Date", time.Now().UTC().Add(-time.Hour).Format("20060102T150405Z"))
		r.Header.Set("Authorization", strings.Replace(r.Header.Get("Authorization"), time.Now().UTC().Format("/20060102/"), "/"+r.Header.Get("X-Amz-Date")[:8]+"/", 1))
		server.ServeHTTP(w, r)
	})
	expectMessage(t, list(s.Address(), valid), "clock is wrong")
}
