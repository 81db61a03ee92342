package bucket

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"regexp"
	"strings"

	"github.com/minio/minio-go/v7/pkg/s3utils"
)

// Address says where an archive is.
type Address struct {
	Bucket string
	// Prefix is empty, or ends in a slash.
	Prefix string
	// Endpoint is a scheme and a host.
	Endpoint url.URL
	Region   string
}

const (
	addressForm = "want s3://BUCKET/PREFIX?endpoint=URL, or ?region=REGION for Amazon S3"
	// maxPrefix leaves room for the rest of a key, of which S3 allows 1,024 bytes.
	maxPrefix = 512
)

var regionName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,62}$`)

// ParseAddress reads s3://BUCKET/PREFIX?endpoint=URL&region=REGION, and takes
// what that leaves out from the usual AWS variables. Its errors do not repeat
// the text, in which a user may have put a secret.
func ParseAddress(text string, getenv func(string) string) (Address, error) {
	errSecret := errors.New("an archive's address takes no credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	if strings.Contains(text, "@") {
		return Address{}, errSecret
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "s3" || u.Host == "" || u.Fragment != "" {
		return Address{}, errors.New("that is no archive's address; " + addressForm)
	}
	if s3utils.CheckValidBucketNameStrict(u.Host) != nil {
		return Address{}, errors.New("a bucket's name has 3 to 63 lower-case letters, digits, dots and hyphens; " + addressForm)
	}
	a := Address{Bucket: u.Host, Prefix: strings.Trim(u.Path, "/")}
	if a.Prefix != "" {
		if !fs.ValidPath(a.Prefix) || a.Prefix == "." || len(a.Prefix) > maxPrefix || strings.ContainsFunc(a.Prefix, func(r rune) bool { return r < ' ' }) {
			return Address{}, fmt.Errorf("the archive's prefix must be a plain path of at most %d bytes", maxPrefix)
		}
		a.Prefix += "/"
	}
	query, err := url.ParseQuery(u.RawQuery)
	endpoint := cmp.Or(query.Get("endpoint"), getenv("AWS_ENDPOINT_URL_S3"), getenv("AWS_ENDPOINT_URL"))
	a.Region = cmp.Or(query.Get("region"), getenv("AWS_REGION"), getenv("AWS_DEFAULT_REGION"))
	query.Del("endpoint")
	query.Del("region")
	switch {
	case err != nil || len(query) > 0:
		return Address{}, errors.New("an archive's address has only the options endpoint and region; " + addressForm)
	case a.Region != "" && !regionName.MatchString(a.Region):
		return Address{}, errors.New("the archive's region must be a name such as ap-northeast-2")
	case endpoint == "" && a.Region == "": // a server is never guessed
		return Address{}, errors.New("the archive's address names no server; " + addressForm)
	}
	a.Region = cmp.Or(a.Region, "us-east-1")
	server, err := url.Parse(cmp.Or(endpoint, "https://s3."+a.Region+".amazonaws.com"))
	switch {
	case err == nil && server.User != nil:
		return Address{}, errSecret
	case err != nil || server.Scheme != "http" && server.Scheme != "https" || server.Hostname() == "" ||
		strings.Trim(server.Path, "/") != "" || server.RawQuery != "":
		return Address{}, errors.New("the archive's endpoint must be http://HOST[:PORT] or https://HOST[:PORT], with no path")
	}
	a.Endpoint = url.URL{Scheme: server.Scheme, Host: server.Host}
	return a, nil
}

// String names the place, whatever the region.
func (a Address) String() string {
	return "s3://" + strings.TrimSuffix(a.Bucket+"/"+a.Prefix, "/") + "?endpoint=" + a.Endpoint.String()
}
