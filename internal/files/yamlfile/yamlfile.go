// Package yamlfile reads the small YAML and JSON files that people write by hand. It forgives how a file was
// saved and how a key is spelled, and refuses what is ambiguous, always with the file and the line. Package
// workloads reads a plan's workload files with it, and package ci the thresholds of a decision.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/lockbench/lockbench/internal/files/textfile"
	"github.com/lockbench/lockbench/internal/text/names"
)

const (
	maxBytes = 256 << 10
	maxNodes = 20_000 // with aliases expanded
)

// A Node is a value at a place in a file.
type Node struct {
	file string
	yaml *yaml.Node
}

// A Field is one entry of a mapping.
type Field struct {
	Key string
	Node
}

// Open reads the file at path.
func Open(path string) (Node, error) {
	file, err := os.Open(path)
	if err != nil {
		return Node{}, err
	}
	defer file.Close()
	return Read(path, file)
}

// Read reads one document; name appears in errors.
func Read(name string, r io.Reader) (Node, error) {
	text, err := readText(r)
	if err != nil {
		return Node{}, fmt.Errorf("%s: %w", name, err)
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) {
			return Node{}, fmt.Errorf("%s:%d: this line is not UTF-8; save the file as UTF-8", name, i+1)
		}
	}
	decoder := yaml.NewDecoder(bytes.NewReader(withYAMLEscapes(text)))
	var document, another yaml.Node
	err = decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return Node{}, fmt.Errorf("%s: the file is empty; write lines of key: value", name)
	} else if err != nil {
		return Node{}, syntaxError(name, text, err)
	}
	err = decoder.Decode(&another)
	switch {
	case err == nil && another.Content[0].Tag != "!!null":
		return Node{}, Node{name, &another}.Errorf("a second document starts here; keep one to a file")
	case err != nil && !errors.Is(err, io.EOF):
		return Node{}, syntaxError(name, text, err)
	}
	root, budget := Node{name, document.Content[0]}, maxNodes
	fits := expandAliases(root.yaml, &budget)
	if !fits {
		return Node{}, root.Errorf("the file expands to more than %d values; remove nested aliases or shorten its lists", maxNodes)
	}
	return root, nil
}

var spacing = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "\u202f", " ", "\ufeff", "")

func readText(r io.Reader) ([]byte, error) {
	text, err := textfile.ReadAll(r, maxBytes)
	return []byte(spacing.Replace(string(text))), err
}

var yamlMessage = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func syntaxError(name string, text []byte, err error) error {
	if mistake := jsonError(name, text); mistake != nil {
		return mistake
	}
	line := "1"
	if match := yamlMessage.FindStringSubmatch(err.Error()); match != nil && match[1] != "" {
		line = match[1]
	}
	return fmt.Errorf("%s:%s: not valid YAML: %s; indent with spaces, and write key: value", name, line, yamlMessage.ReplaceAllString(err.Error(), ""))
}

// expandAliases replaces aliases by their targets, until the budget runs out.
func expandAliases(node *yaml.Node, budget *int) bool {
	for i, child := range node.Content {
		if child.Kind == yaml.AliasNode {
			node.Content[i] = child.Alias
		}
		*budget--
		fits := *budget >= 0 && expandAliases(node.Content[i], budget)
		if !fits {
			return false
		}
	}
	return true
}

// Errorf returns an error that starts with n's file and line.
func (n Node) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", n.file, n.yaml.Line, fmt.Errorf(format, args...))
}

var keySeparators = strings.NewReplacer("-", "", "_", "", " ", "")

// Fold is equal for names that differ only in letter case and separators.
func Fold(key string) string { return keySeparators.Replace(strings.ToLower(key)) }

// Fields returns a mapping's entries under their known spelling. Letter case
// and separators in a key do not matter; an unknown or repeated key is an error.
// The key << adds the entries of other mappings, as far as they are not yet set.
func (n Node) Fields(known []string) ([]Field, error) {
	if n.yaml.Kind != yaml.MappingNode {
		return nil, n.Errorf("expected lines of key: value, with a space after the colon")
	}
	spelling, seenAt := map[string]string{}, map[string]int{}
	for _, key := range known {
		spelling[Fold(key)] = key
	}
	var fields []Field
	var merged []Node
	for i := 0; i < len(n.yaml.Content); i += 2 {
		written, value := Node{n.file, n.yaml.Content[i]}, Node{n.file, n.yaml.Content[i+1]}
		if written.yaml.Tag == "!!merge" {
			merged = append(merged, value.Items()...)
			continue
		}
		key, ok := spelling[Fold(written.yaml.Value)]
		if !ok {
			return nil, written.Errorf("%w", names.Unknown("key", written.yaml.Value, known))
		}
		if line, repeated := seenAt[key]; repeated {
			return nil, written.Errorf("%s is already set on line %d; keep one, or sweep with a list such as [a, b]", key, line)
		}
		seenAt[key] = written.yaml.Line
		fields = append(fields, Field{key, value})
	}
	return withMerged(fields, merged, known)
}

func withMerged(fields []Field, merged []Node, known []string) ([]Field, error) {
	for _, mapping := range merged {
		if mapping.yaml.Kind != yaml.MappingNode {
			return nil, mapping.Errorf("<< takes lines of key: value, or a list of such; mark them with &name and write <<: *name")
		}
		more, err := mapping.Fields(known)
		if err != nil {
			return nil, err
		}
		for _, field := range more {
			if !slices.ContainsFunc(fields, func(f Field) bool { return f.Key == field.Key }) {
				fields = append(fields, field)
			}
		}
	}
	return fields, nil
}

// IsMapping reports whether n has Fields.
func (n Node) IsMapping() bool { return n.yaml.Kind == yaml.MappingNode }

// Items returns the elements of a list, or n alone if it is not one.
func (n Node) Items() []Node {
	if n.yaml.Kind != yaml.SequenceNode {
		return []Node{n}
	}
	items := make([]Node, len(n.yaml.Content))
	for i, item := range n.yaml.Content {
		items[i] = Node{n.file, item}
	}
	return items
}

// Text returns a single value as it was written.
func (f Field) Text() (string, error) {
	text := strings.TrimSpace(f.yaml.Value)
	if f.yaml.Kind != yaml.ScalarNode || f.yaml.Tag == "!!null" || text == "" {
		return "", f.Errorf("%s needs a single value", f.Key)
	}
	return text, nil
}

// Value is Text for a quantity, in which a comma would be ambiguous.
func (f Field) Value() (string, error) {
	text, err := f.Text()
	if err == nil && strings.Contains(text, ",") {
		return "", f.Errorf("%s: the comma in %q is ambiguous; write a decimal point (1.5us), no thousands separator (1000), or a list ([1us, 5us])", f.Key, text)
	}
	return text, err
}

// Values returns the elements of a list that must not be empty, or the single value.
func (f Field) Values() ([]Field, error) {
	var values []Field
	for _, item := range f.Items() {
		values = append(values, Field{f.Key, item})
	}
	if len(values) == 0 {
		return nil, f.Errorf("%s is an empty list; give at least one value", f.Key)
	}
	return values, nil
}
