// Package bucket lists, reads, writes and deletes objects on an S3-compatible
// server. Each call retries what S3 says may be retried, ends within a known
// time of the server's last sign of life, and fails with the cause and its cure.
package bucket

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

var (
	// ErrMissing reports an object that is not there, or is too short for the range.
	ErrMissing = errors.New("it is missing or cut short")
	// ErrTooMany reports a listing that was given up.
	ErrTooMany = errors.New("too many objects")
)

// Bucket is the part of a bucket under one prefix. It is safe for concurrent use.
type Bucket struct {
	address     Address
	credentials Credentials
	patience    time.Duration
	client      *minio.Core
	transport   *http.Transport
}

// Open sends no request. patience is how long a call goes on without progress.
func Open(a Address, c Credentials, patience time.Duration) (*Bucket, error) {
	secure := a.Endpoint.Scheme == "https"
	transport, err := minio.DefaultTransport(secure)
	if err != nil {
		return nil, err
	}
	transport.ResponseHeaderTimeout = 0 // see retry
	client, err := minio.NewCore(a.Endpoint.Host, &minio.Options{
		Creds: credentials.NewStaticV4(c.ID, c.Secret, c.Token), Secure: secure, Region: a.Region,
		Transport: watchedTransport{transport}, MaxRetries: 1,
	})
	if err != nil {
		return nil, fmt.Errorf("the archive's endpoint: %w", err)
	}
	return &Bucket{a, c, patience, client, transport}, nil
}

// Close drops the idle connections.
func (b *Bucket) Close() { b.transport.CloseIdleConnections() }

// Object is an object, or a folder if its key ends in a slash.
type Object struct {
	Key  string
	Size int64
}

// List returns up to limit objects whose keys begin with prefix, sorted.
func (b *Bucket) List(ctx context.Context, prefix string, limit int) ([]Object, error) {
	return b.list(ctx, prefix, true, limit)
}

// Folders returns the names of up to limit folders in dir, which is empty or
// ends in a slash, that begin with start.
func (b *Bucket) Folders(ctx context.Context, dir, start string, limit int) (names []string, err error) {
	objects, err := b.list(ctx, dir+start, false, limit)
	for _, o := range objects {
		if name, ok := strings.CutSuffix(strings.TrimPrefix(o.Key, dir), "/"); ok {
			names = append(names, name)
		}
	}
	return names, err
}

func (b *Bucket) list(ctx context.Context, prefix string, recursive bool, limit int) (objects []Object, err error) {
	sizes := map[string]int64{} // a resumed listing may repeat a folder
	options := minio.ListObjectsOptions{Prefix: b.address.Prefix + prefix, Recursive: recursive, FetchOwner: new(false)}
	err = b.retry(ctx, "list", b.patience, func(ctx context.Context, advanced func()) error {
		seen := 0
		for o := range b.client.ListObjectsIter(ctx, b.address.Bucket, options) {
			if o.Err != nil {
				return o.Err
			}
			if seen++; max(seen, len(sizes)) > limit {
				return fmt.Errorf("%w under %s: the limit is %d", ErrTooMany, options.Prefix, limit)
			}
			if o.Key > options.StartAfter {
				options.StartAfter = o.Key
				advanced()
			}
			if strings.HasPrefix(o.Key, options.Prefix) {
				sizes[o.Key[len(b.address.Prefix):]] = o.Size
			}
		}
		return ctx.Err() // the listing ends without a word when ctx does
	})
	if err != nil {
		return nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(sizes)) {
		objects = append(objects, Object{key, sizes[key]})
	}
	return objects, nil
}

// Get returns length bytes of an object, as [Bucket.ReadAt] reads them.
func (b *Bucket) Get(ctx context.Context, key string, offset, length int64) ([]byte, error) {
	data := make([]byte, length)
	if err := b.ReadAt(ctx, key, data, offset); err != nil {
		return nil, err
	}
	return data, nil
}

// ReadAt fills data from an object. A download that is cut goes on from where it
// was. An object that the server lists and cannot read is no [Failure].
func (b *Bucket) ReadAt(ctx context.Context, key string, data []byte, offset int64) error {
	rest, end := data, offset+int64(len(data))
	var answer minio.ErrorResponse
	err := b.retry(ctx, "read", b.patience, func(ctx context.Context, advanced func()) error {
		var options minio.GetObjectOptions
		from := end - int64(len(rest))
		if options.SetRange(from, end-1) != nil {
			return ErrMissing
		}
		body, object, header, err := b.client.GetObject(ctx, b.address.Bucket, b.address.Prefix+key, options)
		if answer, _ = errors.AsType[minio.ErrorResponse](err); err != nil {
			return err
		}
		defer body.Close() //nolint:errcheck // it was only read
		switch {
		case from > 0 && header.Get("Content-Range") == "":
			return errNoRanges
		case object.Size >= 0 && object.Size < int64(len(rest)):
			return ErrMissing
		}
		n, err := io.ReadFull(body, rest)
		if rest = rest[n:]; n > 0 {
			advanced()
		}
		return err
	})
	if fault := b.objectFault(answer); fault != nil && Failed(err) && b.lists(ctx, key) {
		return fault
	}
	return err
}

// lists reports whether the server is well enough to list a key soon.
func (b *Bucket) lists(ctx context.Context, key string) bool {
	ctx, cancel := context.WithTimeout(ctx, b.patience/2)
	defer cancel()
	_, err := b.List(ctx, key, 1)
	return err == nil
}

// Check gives [ErrMissing] unless an object exists.
func (b *Bucket) Check(ctx context.Context, key string) error {
	_, err := b.Get(ctx, key, 0, 1) // the answer to a HEAD would not say what is wrong
	return err
}

// Put writes an object, which the server refuses unless it has that SHA-256.
func (b *Bucket) Put(ctx context.Context, key string, data []byte, sum [32]byte) error {
	// On a slow link, the system's buffers take this long to empty, unseen.
	return b.retry(ctx, "write to", 12*b.patience, func(ctx context.Context, _ func()) error {
		_, err := b.client.PutObject(ctx, b.address.Bucket, b.address.Prefix+key, bytes.NewReader(data), int64(len(data)),
			"", hex.EncodeToString(sum[:]), minio.PutObjectOptions{DisableContentSha256: true})
		return err
	})
}

// Delete deletes objects. One that is gone already is no error.
func (b *Bucket) Delete(ctx context.Context, objects []Object) error {
	const mostInOneRequest = 1000
	for batch := range slices.Chunk(objects, mostInOneRequest) {
		doomed := make([]minio.ObjectInfo, len(batch))
		for i, o := range batch {
			doomed[i].Key = b.address.Prefix + o.Key
		}
		err := b.retry(ctx, "delete from", 12*b.patience, func(ctx context.Context, _ func()) error {
			results, err := b.client.RemoveObjectsWithIter(ctx, b.address.Bucket, slices.Values(doomed), minio.RemoveObjectsOptions{})
			if err != nil {
				return err
			}
			for result := range results {
				if result.Err != nil && minio.ToErrorResponse(result.Err).Code != minio.NoSuchKey {
					return result.Err
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}
	return nil
}
