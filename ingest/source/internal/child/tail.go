package child

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A tail keeps the end of what a program says.
type tail struct {
	secrets []string // runs of letters and digits that are not to be shown

	mu   sync.Mutex
	text []byte
}

func (t *tail) Write(data []byte) (int, error) {
	const kept = 1024
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.text = append(t.text, data...); len(t.text) > kept {
		// The end of a secret would not be known for one, so a word goes whole.
		t.text = append(t.text[:0], bytes.TrimLeftFunc(t.text[len(t.text)-kept:], isAlphanumeric)...)
	}
	return len(data), nil
}

// String returns the last lines as one, safe to print.
func (t *tail) String() string {
	const most = 4
	t.mu.Lock()
	defer t.mu.Unlock()
	var lines []string
	for line := range strings.Lines(strings.ReplaceAll(string(t.text), "\r", "\n")) {
		if words := strings.FieldsFunc(line, func(r rune) bool { return r <= ' ' || r > '~' }); len(words) > 0 {
			lines = append(lines, strings.Join(words, " "))
		}
	}
	return alphanumerics.ReplaceAllStringFunc(strings.Join(lines[max(0, len(lines)-most):], "; "), t.mask)
}

func (t *tail) mask(run string) string {
	const long = 6 // a secret that cannot be inside another word by chance
	if slices.ContainsFunc(t.secrets, func(s string) bool { return run == s || len(s) >= long && strings.Contains(run, s) }) {
		return "*"
	}
	return run
}

var (
	alphanumerics = regexp.MustCompile(`[a-zA-Z0-9]+`)
	optionName    = regexp.MustCompile(`^(--[a-zA-Z][a-zA-Z_-]*(=|$)|-[a-zA-Z])`)
	plainWord     = regexp.MustCompile(`^["']?[a-zA-Z]+["']?[.,;]?$`)
)

func isAlphanumeric(r rune) bool {
	return r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z'
}

// secretsIn returns what may be secret in some arguments, which is nearly all.
// It spares the names of options and, in an argument such as a script, the plain
// words that are no option's or label's value.
func secretsIn(args []string) (secrets []string) {
	for _, arg := range args {
		words := strings.Fields(arg)
		for i, word := range words {
			isValue := i == 0 || strings.HasPrefix(words[i-1], "-") || strings.ContainsAny(words[i-1], ":=")
			if !isValue && plainWord.MatchString(word) {
				continue
			}
			value := optionName.ReplaceAllString(word, "")
			secrets = append(secrets, alphanumerics.FindAllString(value, -1)...)
			if value != "" && !strings.HasPrefix(word, "--") { // as in -pSECRET, or a secret that starts with a dash
				secrets = append(secrets, alphanumerics.FindString(word))
			}
		}
	}
	return secrets
}
