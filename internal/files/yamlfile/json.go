package yamlfile

import (
	"encoding/json"
	"fmt"
	"regexp"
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
