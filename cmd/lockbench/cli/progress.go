package cli

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/cheggaaa/pb/v3"
	"golang.org/x/term"

	"github.com/lockbench/lockbench/internal/subjects"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/results"
)

// A progress shows how far measuring has come: as a live bar on a terminal,
// and otherwise as a line now and then. It draws only between trials.
type progress struct {
	app     *app
	bar     *pb.ProgressBar
	started time.Time
	noun    string // what it counts
	done    int
	tenths  int
}

const barSteps = 1000

func (a *app) startProgress(announcement string) *progress {
	a.sayf("%s", announcement)
	p := &progress{app: a, noun: "trial", started: time.Now()}
	if file, ok := a.stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.bar = pb.New(barSteps).SetTemplateString(`{{bar . "[" "=" ">" " " "]"}} {{string . "status"}}`).
			SetMaxWidth(80).SetWriter(file).Set(pb.Static, true).Set(pb.Terminal, true).Set(pb.ReturnSymbol, "\r").Start()
	}
	return p
}

// trialDone is a runner.Progress. It reports a failed trial at once, with its evidence.
func (p *progress) trialDone(trial *results.Trial, left int) {
	if trial.Status != results.OK && !subjects.Of(trial.Cell).Candidate { // whose reason the table gives
		p.clear()
		p.app.sayEvidence(trial.Cell, string(trial.Status), trial.Evidence)
	}
	p.step(left)
}

func (p *progress) step(left int) {
	p.done++
	share := float64(p.done) / float64(p.done+left)
	remaining := time.Since(p.started).Seconds() / float64(p.done) * float64(left)
	// It gives no total, since a gate or a search knows none until it ends.
	status := fmt.Sprintf("%s done, about %s left", units.Plural(p.done, p.noun), roughly(remaining))
	if p.bar != nil {
		p.bar.Set("status", status).SetCurrent(int64(share * barSteps)).Write()
	} else if tenths := int(share * 10); tenths > p.tenths && left > 0 && time.Since(p.started) > time.Second {
		p.tenths = tenths
		p.app.sayf("%s", status)
	}
}

func (p *progress) clear() {
	if p.bar != nil {
		_, _ = fmt.Fprintf(p.app.stderr, "\r%*s\r", p.bar.Width(), "")
	}
}

func (a *app) sayEvidence(cell fmt.Stringer, status string, evidence string) {
	a.sayf("%s: %s\n%s", status, cell, indent(evidence))
}

func indent(text string) string {
	return "    " + strings.ReplaceAll(strings.TrimSpace(text), "\n", "\n    ")
}
