package results

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/lockbench/lockbench/results/internal/jsonlines"
)

// Open reads the result file at path.
func Open(path string) (*Run, error) { return open(path, true) }

// OpenWithoutHistograms is Open for callers that need only each trial's totals.
// It takes a fraction of the memory.
func OpenWithoutHistograms(path string) (*Run, error) { return open(path, false) }

func open(path string, histograms bool) (*Run, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	defer file.Close()
	run, err := read(file, histograms)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return run, nil
}

// read returns the trials before a cut, if there is one, and marks the run.
func read(r io.Reader, histograms bool) (*Run, error) {
	p := parser{histograms: histograms, params: map[string]map[string]string{}}
	cut, err := jsonlines.Read(r, func(number int, line []byte) error {
		err := p.parse(line)
		if err != nil {
			return p.explain(number, line, err)
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case cut:
		p.run.Cut, p.run.Format = true, Format
	case p.run.Format == 0:
		return nil, errors.New("the file is empty; make a result file with `lockbench run`")
	}
	return &p.run, nil
}

type parser struct {
	run        Run
	histograms bool
	pooler     pooler
	params     map[string]map[string]string // shared by the trials of a scenario
}

// A refusal is an error that already tells the reader all there is to say.
type refusal struct{ error }

func (p *parser) parse(line []byte) error {
	if p.run.Format == 0 {
		return p.parseHeader(line)
	}
	var entry struct {
		Trial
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
	if err := trial.validate(len(p.run.Origins())); err != nil {
		return err
	}
	scenario := trial.Cell.Scenario()
	if shared, ok := p.params[scenario]; ok {
		trial.Cell.Params = shared
	}
	p.params[scenario] = trial.Cell.Params
	err = p.upgrade(&trial)
	if err != nil {
		return err
	}
	if !p.histograms {
		trial.dropHistograms()
		for i := range trial.Groups {
			trial.Groups[i].dropHistograms()
		}
	}
	p.run.Trials = append(p.run.Trials, trial)
	return nil
}

func (m *Measure) dropHistograms() {
	m.Wait, m.Latency = ByAccess[Histogram]{}, ByAccess[Histogram]{}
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
	case peek.Format > Format:
		return refusal{fmt.Errorf("the file has format version %d, newer than this lockbench reads (%d); upgrade lockbench", peek.Format, Format)}
	case peek.Format < 1 || peek.Plan == nil:
		return errors.New("it has no header")
	}
	var header Header
	err = json.Unmarshal(line, &header)
	if err != nil {
		return err
	}
	if err := header.validate(); err != nil {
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
