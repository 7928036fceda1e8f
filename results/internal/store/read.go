// Package store reads, writes and merges result files.
package store

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/files/textfile"
	"github.com/lockbench/lockbench/results/internal/hist"
	"github.com/lockbench/lockbench/results/internal/schema"
)

const longestLine = 128 << 20

// Open reads the result file at path.
func Open(path string) (*schema.Run, error) { return open(path, true) }

// OpenWithoutHistograms is Open for callers that need only each trial's totals.
// It takes a fraction of the memory.
func OpenWithoutHistograms(path string) (*schema.Run, error) { return open(path, false) }

func open(path string, histograms bool) (*schema.Run, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	defer file.Close()
	run, err := Read(file, histograms)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return run, nil
}

// read accepts the file as git, editors and gzip leave it. If it stops within a
// line, the trials before that line are returned and the run is marked Cut.
// Read reads a result file in any encoding that Open takes.
func Read(r io.Reader, histograms bool) (*schema.Run, error) {
	text, err := textfile.Decode(r)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return &schema.Run{Header: schema.Header{Format: schema.Format}, Cut: true}, nil
	} else if err != nil {
		return nil, err
	}
	lines := bufio.NewScanner(text)
	lines.Buffer(make([]byte, 64<<10), longestLine)
	parser := parser{histograms: histograms, params: map[string]map[string]string{}}
	var cutAt error // a line that ends early is a cut only if it is the last
	for number := 1; lines.Scan(); number++ {
		// Half of a UTF-16 character decodes as the replacement character.
		line := bytes.TrimSpace(bytes.TrimSuffix(lines.Bytes(), []byte(string(utf8.RuneError))))
		if len(line) == 0 {
			continue
		}
		if cutAt != nil {
			return nil, cutAt
		}
		err := parser.parse(line)
		if err != nil {
			cutAt = parser.explain(number, line, err)
			if !endsEarly(line) {
				return nil, cutAt
			}
		}
	}
	run := &parser.run
	switch err := lines.Err(); {
	case cutAt != nil && err == nil, errors.Is(err, io.ErrUnexpectedEOF):
		run.Cut, run.Format = true, schema.Format
	case errors.Is(err, bufio.ErrTooLong):
		return nil, errors.New("a line is longer than 128 MiB, so this is not a lockbench result file")
	case err != nil:
		return nil, err
	case run.Format == 0:
		return nil, errors.New("the file is empty; make a result file with `lockbench run`")
	}
	return run, nil
}

func endsEarly(line []byte) bool {
	var value json.RawMessage
	return line[0] == '{' && errors.Is(json.NewDecoder(bytes.NewReader(line)).Decode(&value), io.ErrUnexpectedEOF)
}

type parser struct {
	run        schema.Run
	histograms bool
	pooler     hist.Pooler
	params     map[string]map[string]string // shared by the trials of a scenario
}

// A refusal is an error that already tells the reader all there is to say.
type refusal struct{ error }

func (p *parser) parse(line []byte) error {
	if p.run.Format == 0 {
		return p.parseHeader(line)
	}
	var entry struct {
		schema.Trial
		End    bool `json:"end"`
		Format int  `json:"format"`
	}
	err := json.Unmarshal(line, &entry)
	if err != nil {
		return err
	}
	switch {
	case entry.Format != 0:
		return refusal{errors.New("a second run starts here; keep runs in their own files, and join them with `lockbench merge`")}
	case entry.End:
		p.run.Ended = true
		return nil
	}
	trial := entry.Trial
	if err := validateTrial(&trial, len(p.run.Origins())); err != nil {
		return err
	}
	scenario := trial.Cell.Scenario()
	if shared, ok := p.params[scenario]; ok {
		trial.Cell.Params = shared
	}
	p.params[scenario] = trial.Cell.Params
	if !p.histograms {
		if schema.LacksWeights(&trial) {
			err := schema.SetPercentiles(&p.pooler, &trial, p.run.Origins()[trial.Source].Calibration)
			if err != nil {
				return err
			}
		}
		dropHistograms(&trial.Measure)
		for i := range trial.Groups {
			dropHistograms(&trial.Groups[i].Measure)
		}
	}
	p.run.Trials = append(p.run.Trials, trial)
	return nil
}

func dropHistograms(m *schema.Measure) {
	m.Wait, m.Latency = hist.ByAccess[hist.Histogram]{}, hist.ByAccess[hist.Histogram]{}
	if m.Load != nil {
		m.Load.Lag = nil
	}
}

func (p *parser) parseHeader(line []byte) error {
	var peek struct {
		Format int             `json:"format"`
		Plan   json.RawMessage `json:"plan"`
	}
	err := json.Unmarshal(line, &peek)
	switch {
	case err != nil:
		return err
	case peek.Format > schema.Format:
		return refusal{fmt.Errorf("the file has format version %d, newer than this lockbench reads (%d); upgrade lockbench", peek.Format, schema.Format)}
	case peek.Format < 1 || peek.Plan == nil:
		return errors.New("it has no header")
	}
	var header schema.Header
	err = json.Unmarshal(line, &header)
	if err != nil {
		return err
	}
	if err := validateHeader(&header); err != nil {
		return err
	}
	p.run.Header = header
	return nil
}

var (
	goBenchmarkLine = regexp.MustCompile(`^(goos:|goarch:|pkg:|cpu:|Unit |Benchmark|PASS$)`)
	nonFinite       = regexp.MustCompile(`(?i)[:,\[]\s*"?[+-]?(nan|inf|infinity|[\d.]+e\+?\d{3,})"?\s*[,}\]]`)
)

func (p *parser) explain(number int, line []byte, err error) error {
	if errors.As(err, new(refusal)) {
		return fmt.Errorf("line %d: %w", number, err)
	}
	cause := strings.TrimPrefix(err.Error(), "json: ")
	switch {
	case nonFinite.Match(line):
		cause = "it holds a number that is not finite"
	case bytes.HasPrefix(line, []byte("<<<<<<<")):
		cause = "it is a merge conflict marker"
	}
	switch {
	case p.run.Format != 0:
		return fmt.Errorf("line %d is damaged: %s; restore the file, or delete that line to use the other trials", number, cause)
	case goBenchmarkLine.Match(line):
		return errors.New("this is `go test -bench` output, which benchstat reads; lockbench reads the .jsonl files that `lockbench run` saves")
	case bytes.HasPrefix(line, []byte(`{"format"`)):
		return fmt.Errorf("the header on line %d is damaged: %s; restore the file, or measure again", number, cause)
	}
	return fmt.Errorf("this is not a lockbench result file (line %d: %s); name the .jsonl file that `lockbench run` saved, not an export", number, cause)
}
