package source

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/source/internal/container"
	"github.com/hritfs/hritfs/ingest/source/internal/filename"
)

// A SigMF recording is two files with the same stem.
const sigmfMeta, sigmfData = ".sigmf-meta", ".sigmf-data"

// pairSigMF sets the path to read for a regular file. For either half of a
// SigMF recording that is the samples', and it sets their metadata too. It sets
// no path for metadata whose samples a walk comes to by themselves.
func (w *walk) pairSigMF(in *input) (err error) {
	if in.hints.Extension != sigmfMeta {
		in.path = in.name
		if in.hints.Extension == sigmfData {
			if meta := sibling(in.name, sigmfMeta); meta != "" {
				in.sigmf, err = readSigMF(meta)
			}
		}
		return err
	}
	data := sibling(in.name, sigmfData)
	if data != "" && in.found {
		return nil
	}
	if in.sigmf, err = readSigMF(in.name); err != nil {
		return err
	}
	if in.sigmf.Dataset != "" {
		data = filepath.Join(filepath.Dir(in.name), in.sigmf.Dataset)
	}
	info, err := os.Stat(data)
	if err != nil || !info.Mode().IsRegular() {
		return errors.New("the samples are missing: put the .sigmf-data file, or the one that core:dataset names, beside it")
	}
	if in.path = data; !in.found {
		w.update(func(s *Stats) { s.Total = info.Size() })
	}
	return nil
}

// sibling returns the regular file beside name that has its stem and another
// extension, in any letter case and compressed or not, or "".
func sibling(name, extension string) string {
	folder, stem := filepath.Dir(name), filename.Parse(name).Stem
	usual := strings.TrimSuffix(name, filepath.Ext(name)) + extension
	if isRegular(usual) {
		return usual
	}
	entries, _ := os.ReadDir(folder) // what cannot be listed is not there
	for _, e := range entries {
		if h := filename.Parse(e.Name()); h.Stem == stem && h.Extension == extension && isRegular(filepath.Join(folder, e.Name())) {
			return filepath.Join(folder, e.Name())
		}
	}
	return ""
}

func isRegular(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

func readSigMF(name string) (*container.SigMF, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	return parseSigMF(f)
}

func parseSigMF(r io.Reader) (*container.SigMF, error) {
	plain, _, err := decompressed(r)
	if err != nil {
		return nil, err
	}
	return container.ParseSigMF(plain)
}

// decompressed returns the content of r, and whether it was compressed.
func decompressed(r io.Reader) (io.Reader, bool, error) {
	stream := peek.NewReader(r)
	head := stream.Peek(container.MagicSize)
	if !container.IsCompressed(head) {
		return stream, false, nil
	}
	plain, err := container.Decompress(stream, head)
	return plain, true, err
}

// archiveSigMF holds the metadata in a tar archive. It often comes after its
// samples, and is then fetched by a second reading if the archive is a file.
type archiveSigMF struct {
	path   string // of the archive, until that reading
	byStem map[string]parsedSigMF
}

type parsedSigMF struct {
	meta *container.SigMF
	err  error
}

func memberStem(name string) string { return path.Join(path.Dir(name), filename.Parse(name).Stem) }

func (a *archiveSigMF) add(name string, r io.Reader) {
	const maxRecordings, maxName = 4096, 4096
	if a.byStem == nil {
		a.byStem = map[string]parsedSigMF{}
	}
	if len(a.byStem) < maxRecordings && len(name) < maxName {
		meta, err := parseSigMF(r)
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return // the archive was cut here, and the samples may do without
		}
		a.byStem[memberStem(name)] = parsedSigMF{meta, err}
	}
}

// find returns the metadata of a member, or nil if there is none to be had.
func (a *archiveSigMF) find(ctx context.Context, name string) (*container.SigMF, error) {
	if _, ok := a.byStem[memberStem(name)]; !ok && a.path != "" {
		if err := a.readAhead(ctx); err != nil {
			return nil, fmt.Errorf("looking for its metadata: %w", err)
		}
	}
	parsed := a.byStem[memberStem(name)]
	return parsed.meta, parsed.err
}

func (a *archiveSigMF) readAhead(ctx context.Context) error {
	f, err := os.Open(a.path)
	if a.path = ""; err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it was only read
	r, compressed, err := decompressed(until(ctx, f))
	if err == nil && !compressed {
		r = f // so that package tar seeks past the samples
		_, err = f.Seek(0, io.SeekStart)
	}
	if err != nil {
		return err
	}
	// The first reading reports any damage, once it has yielded what is before.
	members := tar.NewReader(r)
	for h, err := members.Next(); err == nil && ctx.Err() == nil; h, err = members.Next() {
		if filename.Parse(h.Name).Extension == sigmfMeta {
			a.add(h.Name, members)
		}
	}
	return nil
}
