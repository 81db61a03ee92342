package child

import (
	"errors"
	"strings"
	"unicode/utf8"
)

// Split cuts a command line into words at white space. Quotes of either kind
// keep a word together. Outside single quotes, a backslash makes a quote, a
// backslash or white space plain text. Nothing else is special.
func Split(line string) (words []string, err error) {
	const space, quotes = " \t\r\n", `'"`
	if strings.Contains(line, "\x00") || !utf8.ValidString(line) {
		return nil, errors.New("the command is not text in UTF-8")
	}
	var word []byte // nil between words
	var quote byte
	for i := 0; i < len(line); i++ {
		c := line[i]
		if quote == 0 && strings.IndexByte(space, c) >= 0 {
			if word != nil {
				words, word = append(words, string(word)), nil
			}
			continue
		}
		if word == nil {
			word = []byte{}
		}
		switch {
		case c == quote:
			quote = 0
		case quote == 0 && strings.IndexByte(quotes, c) >= 0:
			quote = c
		case c == '\\' && quote != '\'' && i+1 < len(line) && strings.IndexByte(space+quotes+`\`, line[i+1]) >= 0:
			i++
			word = append(word, line[i])
		default:
			word = append(word, c)
		}
	}
	if quote != 0 {
		return nil, errors.New("a quote in the command is not closed: close it, or put a backslash before it")
	}
	if word != nil {
		words = append(words, string(word))
	}
	return words, nil
}
