package cli

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/cheggaaa/pb/v3"
	"golang.org/x/term"

	"github.com/lockbench/lockbench/results"
)

// A progress shows how far measuring has come: as a live bar on a terminal,
// and otherwise as a line now and then. It draws only between trials.
type progress struct {
	app     *app
	bar     *pb.ProgressBar
	started time.Time
	trials  int
	tenths  int
}

const barSteps = 1000

func (a *app) startProgress(announcement string) *progress {
	a.sayf("%s", announcement)
	p := &progress{app: a, started: time.Now()}
	if file, ok := a.stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.bar = pb.New(barSteps).SetTemplateString(`{{bar . "[" "=" ">" " " "]"}} {{string . "status"}}`).
			SetMaxWidth(80).SetWriter(file).Set(pb.Static, true).Set(pb.Terminal, true).Set(pb.ReturnSymbol, "\r").Start()
	}
	return p
}

// trialDone is a runner.Progress. It reports a failed trial at once, with its evidence.
func (p *progress) trialDone(trial *results.Trial, left int) {
	p.trials++
	if trial.Status != results.OK {
		p.clear()
		p.app.sayEvidence(trial.Cell, string(trial.Status), trial.Evidence)
	}
	share := float64(p.trials) / float64(p.trials+left)
	remaining := time.Since(p.started) / time.Duration(p.trials) * time.Duration(left)
	status := fmt.Sprintf("%d/%d trials, %s left", p.trials, p.trials+left, remaining.Round(time.Second))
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
	a.sayf("%s: %s\n    %s", status, cell, strings.ReplaceAll(strings.TrimSpace(evidence), "\n", "\n    "))
}
