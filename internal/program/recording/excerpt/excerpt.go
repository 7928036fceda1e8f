// Package excerpt gives the lines of a source file, if that is still as it was when a program was built.
package excerpt

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"strings"
)

const largestFile = 16 << 20

// Digest stands for a file's text.
func Digest(text []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(text)) }

// Lines returns none unless the file is here and has the digest.
func Lines(path, digest string) []string {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || !strings.HasSuffix(path, ".go") {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, largestFile))
	if err != nil || Digest(text) != digest {
		return nil
	}
	return strings.Split(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n")
}
