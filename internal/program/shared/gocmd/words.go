package gocmd

import "strings"

const blanks = " \t\r\n"

// SplitWords reads GOFLAGS, a CGO_ variable or a list of a tool's flags. As for
// the go command, only a whole word can be quoted, and there are no escapes.
func SplitWords(text string) (words []string) {
	for text = strings.TrimLeft(text, blanks); text != ""; text = strings.TrimLeft(text, blanks) {
		if quote := text[:1]; quote == `"` || quote == `'` {
			if word, rest, closed := strings.Cut(text[1:], quote); closed {
				words, text = append(words, word), rest
				continue
			}
		}
		end := strings.IndexAny(text+" ", blanks)
		words, text = append(words, text[:end]), text[end:]
	}
	return words
}

// JoinWords is the reverse of SplitWords.
func JoinWords(words []string) string {
	var quoted []string
	for _, word := range words {
		var quote string
		switch {
		case word != "" && !strings.ContainsAny(word, blanks) && !strings.ContainsAny(word[:1], `"'`):
		case strings.Contains(word, `'`):
			quote = `"`
		default:
			quote = `'`
		}
		quoted = append(quoted, quote+word+quote)
	}
	return strings.Join(quoted, " ")
}
