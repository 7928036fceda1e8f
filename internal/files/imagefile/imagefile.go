// Package imagefile tells the format of a picture from its name, so that a command can refuse a bad one before
// it runs anything. Package cli asks it before it records a program, and package plots when it saves a figure.
package imagefile

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Format returns svg, png or pdf.
func Format(path string) (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if !slices.Contains([]string{"svg", "png", "pdf"}, format) {
		return "", fmt.Errorf("cannot tell the picture format of %s; end the name with .svg, .png or .pdf", path)
	}
	return format, nil
}
