package bucket

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
)

// Failure is a fault of the server, the network or the settings, and not of one object.
type Failure string

func (f Failure) Error() string { return string(f) }

// Failed reports whether err is a [Failure].
func Failed(err error) bool {
	_, ok := errors.AsType[Failure](err)
	return ok
}

const errNoRanges = Failure("the archive's server ignores requests for a range; remove any proxy in front of it")

// maxSkew is how far S3 lets a client's clock be from its own.
const maxSkew = 15 * time.Minute

// temporary reports whether the same request may succeed in a moment.
func temporary(err error) bool {
	if answer, ok := errors.AsType[minio.ErrorResponse](err); ok {
		switch answer.Code {
		case "RequestTimeout", "SlowDown", "InternalError", "OperationAborted", "ConditionalRequestConflict",
			"IncompleteBody", "BadDigest", "XAmzContentSHA256Mismatch":
			return true
		}
		status := answer.StatusCode
		return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests ||
			status >= 500 && status != http.StatusNotImplemented && !full(answer)
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return !untrusted && !errors.Is(err, http.ErrSchemeMismatch) && !ours(err)
}

func ours(err error) bool {
	return errors.Is(err, ErrMissing) || errors.Is(err, ErrTooMany) || errors.Is(err, errNoRanges)
}

func full(answer minio.ErrorResponse) bool {
	return answer.StatusCode == http.StatusInsufficientStorage || strings.Contains(answer.Code, "Quota") ||
		strings.Contains(answer.Code, "StorageFull") || strings.Contains(answer.Code, "NoSpace")
}

// explain wraps no error from the network or the server: their text may repeat
// credentials, and a caller might take one for a fault of the local disk.
func (b *Bucket) explain(action string, err error, serverTime *time.Time) error {
	answer, answered := errors.AsType[minio.ErrorResponse](err)
	var cause string
	switch {
	case ours(err):
		return err
	case answer.Code == minio.NoSuchKey || answer.StatusCode == http.StatusRequestedRangeNotSatisfiable:
		return ErrMissing
	case answered:
		cause = b.refusal(answer, serverTime)
	default:
		cause = b.unreachable(err)
	}
	return Failure(fmt.Sprintf("cannot %s the archive %s: %s", action, b.address, cause))
}

// objectFault returns nil unless the answer to a read may be about that object alone.
func (b *Bucket) objectFault(answer minio.ErrorResponse) error {
	switch {
	case answer.Code == "InvalidObjectState":
		return errors.New("it is in cold storage; restore it at the server")
	case answer.StatusCode == http.StatusInternalServerError:
		return fmt.Errorf("the server cannot read it (%s)", b.quote(answer.Code))
	}
	return nil
}

// quote makes the server's own words fit for a log.
func (b *Bucket) quote(text string) string {
	for _, secret := range []string{b.credentials.Token, b.credentials.Secret, b.credentials.ID} {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[hidden]")
		}
	}
	return fmt.Sprintf("%.200q", text)
}

func (b *Bucket) unreachable(err error) string {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return fmt.Sprintf("%s; check this computer's clock, or name the server's authority in SSL_CERT_FILE", b.quote(err.Error()))
	}
	return fmt.Sprintf("the server is unreachable (%s); check the network and the endpoint", b.quote(err.Error()))
}

func (b *Bucket) refusal(answer minio.ErrorResponse, serverTime *time.Time) string {
	var skew time.Duration
	if serverTime != nil {
		skew = time.Since(*serverTime).Round(time.Second)
	}
	wrongRegion := answer.Region != "" && answer.Region != b.address.Region
	switch code := answer.Code; {
	case code == "RequestTimeTooSkewed" || answer.StatusCode == http.StatusForbidden && skew.Abs() > maxSkew:
		return fmt.Sprintf("this computer's clock is wrong, by %s against the server's; set it, as with NTP", skew)
	case wrongRegion && regionName.MatchString(answer.Region):
		return fmt.Sprintf("the bucket is not in the region %s; add region=%s to the address", b.address.Region, answer.Region)
	case code == "PermanentRedirect" || code == "InvalidRegion" ||
		code == "AuthorizationHeaderMalformed" && strings.Contains(answer.Message, "region"):
		return fmt.Sprintf("the bucket is not in the region %s (%s); add the right region= to the address", b.address.Region, b.quote(answer.Message))
	case code == "SignatureDoesNotMatch":
		return "the secret key is wrong; check AWS_SECRET_ACCESS_KEY or the credentials file"
	case code == "InvalidAccessKeyId" || code == "XAdminUserNotFound":
		return "the server does not know the access key; check AWS_ACCESS_KEY_ID or the credentials file"
	case code == "ExpiredToken" || code == "InvalidToken":
		return "the session token is wrong or has expired; renew it and start hritfs again"
	case code == minio.NoSuchBucket:
		return "there is no such bucket; check its name, or create it"
	case full(answer):
		return "the bucket is full; raise its quota, or see hritfs prune --archive"
	case code == minio.AccessDenied && b.credentials == Credentials{}:
		return "access is denied and there are no credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or write ~/.aws/credentials"
	case code == minio.AccessDenied:
		return "access is denied; give this key the permission in the bucket's policy"
	case temporary(answer):
		return fmt.Sprintf("the server is overloaded or failing (%s); try again later", b.quote(code))
	}
	return fmt.Sprintf("the server answered %s; check the endpoint", b.quote(answer.Code+": "+answer.Message))
}
