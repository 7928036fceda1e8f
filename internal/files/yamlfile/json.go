package yamlfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
)

// jsonEscape matches a surrogate pair, or the start of any other escape.
var jsonEscape = regexp.MustCompile(`\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\.`)

// withYAMLEscapes respells the two escapes of JSON that the YAML parser refuses. Any other text stays as it is.
func withYAMLEscapes(text []byte) []byte {
	if !json.Valid(text) {
		return text
	}
	return jsonEscape.ReplaceAllFunc(text, func(escape []byte) []byte {
		switch escape[1] {
		case '/':
			return escape[1:]
		case 'u':
			var pair string
			err := json.Unmarshal(fmt.Appendf(nil, `"%s"`, escape), &pair)
			if err == nil {
				return fmt.Appendf(nil, `\U%08X`, []rune(pair)[0])
			}
		}
		return escape
	})
}

// jsonError says what is wrong with a file that is named as JSON, if anything is. The YAML parser
// would blame an escape that was left as it is because of the real mistake.
func jsonError(name string, text []byte) error {
	mistake, found := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage)))
	if !found || !strings.EqualFold(filepath.Ext(name), ".json") {
		return nil
	}
	line := 1 + bytes.Count(text[:max(mistake.Offset-1, 0)], []byte("\n"))
	return fmt.Errorf("%s:%d: not valid JSON: %w; check the commas, quotes and brackets", name, line, mistake)
}
