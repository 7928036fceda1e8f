// Package layout links one program again and again, each time with its code and data in other places. Packages
// ci and gotest build through it, and for each trial the runner or a suite gets a binary in the layout that it
// asks for.
//
// Any edit moves what lies behind it, and that alone can change a hot loop's speed by a quarter. The shift is
// the same in every run of one binary, so no number of trials averages it away. Fresh layouts turn it into
// noise. Each has its functions in a random order and aligned to a cache line, which also removes most of
// that noise, and a random amount of padding before its variables.
//
// A layout comes from the compiled packages of the first build, not from the sources, so an edit in the
// middle of a run does not reach it. The same number gives the same layout on both sides of a gate.
package layout

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/files/textfile"
	"github.com/lockbench/lockbench/internal/program/shared/gocmd"
	"github.com/lockbench/lockbench/internal/system/process"
	"github.com/lockbench/lockbench/internal/system/tool"
)

// A Recipe is how the go command linked a program. It can be passed to another process as JSON.
type Recipe struct {
	Go      tool.Tool
	Work    string   // the go command's own folder, which has what was not in its cache
	Config  string   // the linker's list of packages
	Flags   []string // for the linker
	Archive string   // of package main
	// Cannot says why there are no layouts but the first build's, or is "".
	Cannot string
}

// Build runs verb, such as `build` or `test -c`, with args, and keeps in scratch what it takes to link its program again.
// Like `go test` and `go run`, it leaves out the debugging information. A failure has the compiler's complaints.
func Build(ctx context.Context, goTool tool.Tool, env gocmd.Env, scratch string, verb, args []string) (*Recipe, error) {
	flags := append([]string{"-work", "-x", "-buildvcs=false"}, env.WithoutDebugging()...)
	err := os.MkdirAll(scratch, 0o777)
	if err != nil {
		return nil, err
	}
	var log bytes.Buffer
	cmd := goTool.With("GOTMPDIR="+scratch).Command(ctx, slices.Concat(verb, flags, args)...)
	cmd.Stderr = &log
	err = cmd.Run()
	if err != nil { // whose complaints are lost among the commands that -x prints
		log.Reset()
		_, err = goTool.Run(ctx, slices.Concat(verb, flags[2:], args)...)
	}
	if err != nil {
		return nil, err
	}
	r := readRecipe(log.String())
	r.Go = goTool.With("GOGC=off") // which spares the linker a fifth of its time
	if env.AtLeast("go1.25") {
		r.Flags = append(r.Flags, "-funcalign=64")
	}
	if !env.AtLeast("go1.23") {
		r.Cannot = "the linker of " + env.Version() + " cannot shuffle functions; Go 1.23 can"
	}
	return r, nil
}

// readRecipe finds the linker's command among those that `go build -work -x` prints.
func readRecipe(log string) *Recipe {
	r := &Recipe{Cannot: "the go command did not show how it linked the program"}
	for line := range strings.Lines(log) {
		line = strings.TrimRight(line, "\r\n")
		if work, found := strings.CutPrefix(line, "WORK="); found && r.Work == "" {
			r.Work = work
		}
		before, rest, found := strings.Cut(line, " -o ")
		if !found || !strings.HasSuffix(strings.TrimSuffix(strings.TrimSuffix(before, `"`), ".exe"), "link") {
			continue
		}
		words := splitCommand(rest)
		for i := range words {
			words[i] = strings.ReplaceAll(words[i], "$WORK", r.Work)
		}
		if len(words) < 4 || words[1] != "-importcfg" {
			continue
		}
		r.Config, r.Archive, r.Cannot = words[2], words[len(words)-1], ""
		r.Flags = slices.DeleteFunc(words[3:len(words)-1], func(flag string) bool { return strings.HasPrefix(flag, "-buildid=") })
	}
	return r
}

// splitCommand undoes the go command's quoting of a command that it prints.
func splitCommand(line string) (words []string) {
	for line = strings.TrimLeft(line, " "); line != ""; line = strings.TrimLeft(line, " ") {
		quoted, err := strconv.QuotedPrefix(line)
		if err == nil && line[0] == '"' {
			word, _ := strconv.Unquote(quoted)
			words, line = append(words, word), line[len(quoted):]
			continue
		}
		word, rest, _ := strings.Cut(line, " ")
		words, line = append(words, word), rest
	}
	return words
}

// Linked returns the program in a layout, counted from 1, and links it unless it is still there.
// Calls for different recipes may run at once.
func (r *Recipe) Linked(ctx context.Context, number int) (path string, err error) {
	// The names are all of one length, since a program's arguments move its stack.
	path = filepath.Join(r.Work, fmt.Sprintf("layout%05d%s", number, process.ExecutableSuffix))
	if kept.touch(path) {
		return path, nil
	}
	config, err := r.padded(ctx, number)
	if err != nil {
		return "", err
	}
	_, err = r.Go.Run(ctx, slices.Concat([]string{"tool", "link", "-o", path, "-importcfg", config}, r.Flags,
		[]string{"-s", "-w", "-buildid=", "-randlayout=" + strconv.Itoa(number), r.Archive})...)
	if err != nil {
		return "", errors.Join(ctx.Err(), fmt.Errorf("cannot link the program in another layout: %w", err))
	}
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	kept.add(path, info.Size())
	return path, nil
}

const recipeSuffix = ".layouts"

// SaveBeside leaves r where Beside finds it.
func (r *Recipe) SaveBeside(program string) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return os.WriteFile(program+recipeSuffix, text, 0o666)
}

// Beside returns the recipe that was saved for a program, or nil if there is none that can give layouts.
func Beside(program string) *Recipe {
	r := new(Recipe)
	text, err := textfile.ReadFile(program+recipeSuffix, 1<<20)
	if err != nil || json.Unmarshal(text, r) != nil || r.Cannot != "" {
		return nil
	}
	return r
}
