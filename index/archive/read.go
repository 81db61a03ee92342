package archive

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive/internal/bucket"
	"github.com/hritfs/hritfs/index/archive/internal/join"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
	"github.com/hritfs/hritfs/index/internal/record"
)

// Head implements [index.Reader]. It hardly ever fetches a record.
func (r *Reader) Head(e index.Entry) ([]byte, error) {
	var localErr error
	if e.Partition != "" {
		head, err := r.local.Head(e)
		if localErr = err; err == nil {
			return head, nil
		}
	}
	t, f, err := r.find(e)
	if err != nil {
		return nil, cmp.Or(localErr, err)
	}
	head := xrit.File{Missing: span.Of(span.Range{Length: e.Size})}
	for _, reception := range f.Receptions {
		if joined, ok := joinHeads(head, t.rules.Head(reception), reception.Missing, e.Size); ok {
			head = joined
		}
		// One more byte shows whether the head would go on.
		known := append(bytes.Clone(head.Data), 0)[:min(int64(len(head.Data))+1, e.Size)]
		e.Missing.Clear(known)
		if known = record.Head(xrit.File{Data: known}); len(known) <= len(head.Data) &&
			len(head.Missing.Intersect(e.Missing.Invert(int64(len(known))))) == 0 {
			return known, nil
		}
	}
	// A reception that lost its primary header has other headers beyond its head.
	file, err := r.Read(e)
	return bytes.Clone(record.Head(file)), err
}

// joinHeads adds a head to others. One that lost its primary header is shorter.
func joinHeads(others xrit.File, head []byte, missing span.Set, size int64) (xrit.File, bool) {
	length := int64(max(len(others.Data), len(head)))
	pad := func(data []byte, missing span.Set) xrit.File {
		had := int64(len(data))
		return xrit.File{Data: append(data, make([]byte, length-had)...), Missing: missing.Add(had, size-had)}
	}
	return record.Join(pad(others.Data, others.Missing), pad(head, missing))
}

// find returns the file that e describes, in the tree as it is now.
func (r *Reader) find(e index.Entry) (*tree, *join.File, error) {
	t, err := r.tree(dayOf(e.Path))
	if f := t.Find(record.Label(e)); f != nil {
		return t, f, nil
	}
	return nil, nil, cmp.Or(err, fmt.Errorf("%s was pruned: %w", e.Path, fs.ErrNotExist))
}

// Read implements [index.Reader]. It takes the fewest receptions that hold what
// e lists, and others in place of those that are damaged.
func (r *Reader) Read(e index.Entry) (xrit.File, error) {
	var localErr error
	if e.Partition != "" {
		file, err := r.local.Read(e)
		if localErr = unlessAbsent(err); err == nil {
			return file, nil
		}
	}
	file, err := r.join(e)
	if errors.Is(err, bucket.ErrMissing) || e.Partition != "" && errors.Is(err, fs.ErrNotExist) {
		r.refresh() // it may have been pruned, or sent, since the last listing
		file, err = r.join(e)
	}
	if err != nil {
		return xrit.File{}, cmp.Or(localErr, err)
	}
	return file, nil
}

func (r *Reader) join(e index.Entry) (xrit.File, error) {
	_, f, err := r.find(e)
	if err != nil {
		return xrit.File{}, err
	}
	var file xrit.File
	var used []join.Reception
	var causes []error
	lacking := e.Missing.Invert(e.Size)
	for _, reception := range f.Receptions {
		if len(used) > 0 && slices.Equal(lacking.Intersect(reception.Missing), lacking) {
			continue
		}
		part, err := r.fetch(dayOf(e.Path), reception)
		if bucket.Failed(err) || r.ctx.Err() != nil {
			return xrit.File{}, cmp.Or(err, fs.ErrClosed)
		} else if err != nil {
			causes = append(causes, err)
			continue
		}
		if len(used) > 0 {
			var agree bool
			if part, agree = record.Join(file, part); !agree {
				return xrit.File{}, r.separate(e, reception, used)
			}
		}
		if file, used, lacking = part, append(used, reception), lacking.Intersect(part.Missing); len(lacking) == 0 {
			break
		}
	}
	if len(used) > 0 && len(lacking) == 0 {
		file.Missing = e.Missing
		file.Missing.Clear(file.Data)
		// A stand-in may be a different file that begins as this one does.
		if standIn := used[0].SumWith(e.Missing) != e.Sum; !standIn || !isTrueSum(e, f) || record.Sum(file) == e.Sum {
			if len(causes) > 0 {
				r.archive.log.Warn("a damaged copy was passed over for another", "path", e.Path, "cause", errors.Join(causes...))
			}
			return file, nil
		}
	}
	return xrit.File{}, errors.Join(append([]error{damage(e.Path + " has no sound copy")}, causes...)...)
}

// isTrueSum reports whether e's sum is of its bytes, and not one that a join stands for.
func isTrueSum(e index.Entry, f *join.File) bool {
	return e.Partition != "" || slices.ContainsFunc(f.Receptions, func(r join.Reception) bool { return r.Sum == e.Sum })
}

// recordBuffers spare a read half of its fresh memory: decoding copies a record.
var recordBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// fetch returns one reception, held to its sum.
func (r *Reader) fetch(day string, reception join.Reception) (xrit.File, error) {
	sent, a := reception.Sent, r.archive
	if sent == nil {
		file, err := r.local.Read(index.Entry(*reception.Label))
		if err != nil && unlessAbsent(err) == nil {
			err = fmt.Errorf("in the store: %w", bucket.ErrMissing)
		}
		return file, err
	}
	cacheKey := fmt.Sprintf("record %x", sent.Label.Sum)
	if file, err := decodeRecord(a.cache.Get(cacheKey), sent); err == nil {
		return file, nil
	}
	if err := r.Problem(); err != nil {
		return xrit.File{}, err
	}
	key := manifest.PackKey(day, reception.Station, sent.Pack)
	buffer := recordBuffers.Get().(*bytes.Buffer)
	defer recordBuffers.Put(buffer)
	buffer.Grow(int(sent.Length))
	data := buffer.AvailableBuffer()[:sent.Length]
	err := a.bucket.ReadAt(r.ctx, key, data, sent.Offset)
	if bucket.Failed(err) {
		return xrit.File{}, r.failed(err)
	}
	var file xrit.File
	if err == nil {
		file, err = decodeRecord(data, sent)
	}
	if err != nil {
		return xrit.File{}, fmt.Errorf("in %s: %w", key, err)
	}
	a.cache.Put(cacheKey, data)
	return file, nil
}

// decodeRecord holds a record to all that its manifest says of it.
func decodeRecord(data []byte, sent *manifest.File) (xrit.File, error) {
	f, err := record.Decode(data, sent.Label)
	if err == nil && !bytes.Equal(record.Head(f), sent.Head()) {
		err = errors.New("its manifest gives other headers")
	}
	return f, err
}

// separate makes a rival of a reception that turned out to disagree with others,
// which no manifest can show. The cache keeps that for the next reader.
func (r *Reader) separate(e index.Entry, odd join.Reception, others []join.Reception) error {
	d := r.day(dayOf(e.Path))
	d.mu.Lock()
	if d.tree != nil {
		rules := d.tree.rules
		for _, other := range others {
			rules.Rivals = append(slices.Clip(rules.Rivals), [2][32]byte{odd.Sum, other.Sum})
		}
		text, _ := json.Marshal(rules.Rivals) // numbers cannot fail
		r.archive.cache.Put(rivalsKey(d.name), text)
		d.tree = &tree{rules: rules}
	}
	d.mu.Unlock()
	r.refresh()
	return fmt.Errorf("%s is not the same file at all its stations; they are listed apart from now on, so read it again", e.Path)
}

func rivalsKey(day string) string { return "rivals " + day }

func (r *Reader) knownRivals(day string) (rivals [][2][32]byte) {
	_ = json.Unmarshal(r.archive.cache.Get(rivalsKey(day)), &rivals) // they are found again if need be
	return rivals
}
