package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxFileSize is far above any real file of settings.
const maxFileSize = 64 << 10

// File is a parsed file of settings.
type File struct {
	path string
	// folder is where its relative paths start, or empty for the working folder.
	folder  string
	entries []entry
}

// entry keeps its values as text, for the flag to parse as it would the command line.
type entry struct {
	name   string
	values []string
	line   int
}

// Load reads a file of settings, whose path may start with ~.
func Load(path string) (*File, error) {
	path, err := locate(path, "")
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, err
	}
	return Parse(path, content)
}

// Parse reads TOML in UTF-8, or in UTF-16 with a byte-order mark.
func Parse(path string, content []byte) (*File, error) {
	if len(content) > maxFileSize {
		return nil, fmt.Errorf("%s is over %d bytes, so it is no file of settings", path, maxFileSize)
	}
	content, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; save it as UTF-8", path, err)
	}
	content = []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(content)))

	f := &File{path: path, folder: folderOf(path)}
	var parser unstable.Parser
	for parser.Reset(content); parser.NextExpression(); {
		e, err := readEntry(&parser)
		if err == nil && slices.ContainsFunc(f.entries, func(other entry) bool { return other.name == e.name }) {
			err = fmt.Errorf("%s is set twice; give several values as a list, [\"one\", \"two\"]", e.name)
		}
		if err != nil {
			return nil, fmt.Errorf("%s, line %d: %w", path, e.line, err)
		}
		f.entries = append(f.entries, e)
	}
	if err := parser.Error(); err != nil {
		line := bytes.Count(content, []byte{'\n'}) + 1
		if syntax, ok := errors.AsType[*unstable.ParserError](err); ok && len(syntax.Highlight) > 0 {
			line = parser.Shape(parser.Range(syntax.Highlight)).Start.Line
			if r, size := utf8.DecodeRune(content[parser.Range(syntax.Highlight).Offset:]); size > 1 { // the parser names its first byte
				err = fmt.Errorf("unexpected character %#U; if it was pasted, type it again", r)
			}
		}
		return nil, fmt.Errorf("%s, line %d: %w; the file is TOML in UTF-8, with text in straight quotes, as in keep = \"30d\"", path, line, err)
	}
	return f, nil
}

func readEntry(parser *unstable.Parser) (e entry, err error) {
	node := parser.Expression()
	var parts []string
	for key := node.Key(); key.Next(); {
		parts = append(parts, string(key.Node().Data))
		e.line = parser.Shape(key.Node().Raw).Start.Line
	}
	e.name = strings.ToLower(strings.ReplaceAll(strings.Join(parts, "."), "_", "-"))
	if node.Kind != unstable.KeyValue {
		return e, fmt.Errorf("the file has no sections; remove [%s]", e.name)
	}
	items := []*unstable.Node{node.Value()}
	if node.Value().Kind == unstable.Array {
		items = nil
		for item := node.Value().Children(); item.Next(); {
			items = append(items, item.Node())
		}
	}
	for _, item := range items {
		switch item.Kind {
		case unstable.String, unstable.Bool:
			e.values = append(e.values, string(item.Data))
		case unstable.Integer, unstable.Float:
			e.values = append(e.values, strings.ReplaceAll(string(item.Data), "_", ""))
		default:
			return e, fmt.Errorf("%s must be text, a number, true or false", e.name)
		}
	}
	return e, nil
}
