package gotest

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// Inputs are what a test binary took from the file system as it ran.
type Inputs struct {
	// Of a checked one, it asked only what Stat says. They are absolute but not cleaned, since "link/.." is not ".".
	Opened, Checked []string
	// Unknown is set if it may have taken more, as through a process of its own.
	Unknown bool
}

func (b Binary) filesLog() string { return b.path + ".files" }

// Inputs returns those of all of b's calls of Discover so far.
func (b Binary) Inputs() (in Inputs) {
	const longest = 16 << 20
	file, err := os.Open(b.filesLog())
	if err != nil {
		return Inputs{Unknown: true}
	}
	defer file.Close()
	log, err := io.ReadAll(io.LimitReader(file, longest))
	in.Unknown = err != nil || len(log) == longest
	for entry := range slices.Chunk(bytes.Split(log, []byte{0}), 3) {
		if len(entry) < 3 {
			break
		}
		path := string(entry[2])
		if !filepath.IsAbs(path) {
			path = string(entry[1]) + string(filepath.Separator) + path
		}
		switch string(entry[0]) {
		case "open":
			in.Opened = append(in.Opened, path)
		case "stat":
			in.Checked = append(in.Checked, path)
		case "start":
			in.Unknown = true
		}
	}
	return in
}
