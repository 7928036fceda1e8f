package recording

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/program/recording/recfile"
	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
)

const (
	mostLocksListed = 12
	mostSitesListed = 8
	lateTick        = 5 * time.Millisecond
)

func orDash(ns *float64) string {
	if ns == nil {
		return "-"
	}
	return units.Nanos(*ns)
}

// Provenance says in a sentence what was recorded, and how it ended.
func (s *Summary) Provenance() string {
	what := s.Subject.Pkg
	switch {
	case s.Subject.Bench != "":
		what = fmt.Sprintf("the benchmarks %q", s.Subject.Bench)
	case s.Subject.Test != "":
		what = fmt.Sprintf("the tests %q", s.Subject.Test)
	}
	text := fmt.Sprintf("Recorded %s of %s at GOMAXPROCS %d, %s. ", nanos(s.Elapsed), cmp.Or(what, "the program"), s.Procs, s.GoVersion)
	switch {
	case s.Ending == "":
		return text + "It is still running, or it ended without notice, as by a signal, and up to its last second is missing."
	case !s.Complete:
		return text + "How it ended: " + s.Ending + ". Up to its last second is missing."
	}
	return text + "How it ended: " + s.Ending + "."
}

// Leading returns the locks that get a table and a panel of their own.
func (s *Summary) Leading() []*Lock {
	if told := s.told(); len(told) > 0 {
		return told
	}
	return s.Locks[:min(len(s.Locks), 1)]
}

// LeadingSites are those of a lock that a table or a figure shows.
func (l *Lock) LeadingSites() []*Site { return l.Sites[:min(len(l.Sites), mostSitesListed)] }

// Tables has the locks, the sites of the leading ones, and the other waits.
func (s *Summary) Tables() (tables []texttable.Table) {
	if len(s.Locks) > 0 {
		tables = append(tables, s.lockTable())
	}
	for _, l := range s.Leading() {
		tables = append(tables, s.siteTable(l))
	}
	others := texttable.Table{Title: "Other waits, which may be idleness", Columns: texttable.Columns("at", "function", "kind", ">total wait")}
	for _, w := range s.listedOtherWaits() {
		others.Add(w.Position, w.Function, w.Kind, nanos(w.Wait))
	}
	if len(others.Rows) > 0 {
		tables = append(tables, others)
	}
	return tables
}

// counted is a dash where nothing was.
func (s *Summary) counted(figure string) string {
	if !s.hasCounts() {
		return "-"
	}
	return figure
}

func (s *Summary) lockTable() texttable.Table {
	all := texttable.Table{Columns: texttable.Columns("lock", ">total wait", ">contended", ">reads", ">writes", ">longest hold", "most wait is caused at")}
	for i, l := range s.Locks {
		if i == mostLocksListed || i > 0 && !s.matters(l) {
			all.Notes = []string{fmt.Sprintf("--format json lists %s.", units.Plural(len(s.Locks)-i, "more lock"))}
			break
		}
		longest := slices.MaxFunc(l.Sites, func(a, b *Site) int { return cmp.Compare(*cmp.Or(a.Hold.Max, new(0.0)), *cmp.Or(b.Hold.Max, new(0.0))) })
		guilty := "-"
		switch {
		case l.SchedulerWait > l.Sites[0].Caused:
			guilty = "(the scheduler)"
		case l.TotalWait > 0:
			guilty = l.Sites[0].Position
		}
		all.Add(l.Name, nanos(l.TotalWait), s.counted(percent(l.Contended)), s.counted(units.Count(float64(l.Acquisitions.Read))),
			s.counted(units.Count(float64(l.Acquisitions.Write))), orDash(longest.Hold.Max), guilty)
	}
	return all
}

func (s *Summary) siteTable(l *Lock) texttable.Table {
	t := texttable.Table{
		Title:   fmt.Sprintf("%s: %s at %s", l.Name, l.Type, l.Position),
		Columns: texttable.Columns("taken at", "function", ">times", ">hold p50", ">p99", ">longest", ">wait p99", ">wait caused"),
	}
	if s.hasCounts() {
		t.Title += ", " + units.Plural(int(l.Instances), "instance")
	}
	if spread := l.Spread; spread != nil && spread.Together > 1 {
		t.Title += fmt.Sprintf("; the busiest of %d in use together has %s", spread.Together, percent(spread.Busiest))
	}
	for _, site := range l.LeadingSites() {
		_, function, _ := strings.Cut(site.Function, ".")
		function = cmp.Or(function, site.Function)
		if site.recorded.Read {
			function += ", read"
		}
		t.Add(site.Position, function, s.counted(units.Count(float64(site.Acquisitions))), orDash(site.Hold.P50), orDash(site.Hold.P99), orDash(site.Hold.Max), orDash(site.Wait.P99), nanos(site.Caused))
	}
	if l.SchedulerWait > l.TotalWait/100 {
		t.Add("-", "(the scheduler)", "-", "-", "-", "-", "-", nanos(l.SchedulerWait))
	}
	if more := len(l.Sites) - mostSitesListed; more > 0 {
		t.Notes = []string{fmt.Sprintf("--format json lists %s.", units.Plural(more, "more site"))}
	}
	return t
}

// Remarks say what was not recorded, or not exactly.
func (s *Summary) Remarks() (remarks []string) {
	remarks = slices.Clone(s.Notes)
	switch s.Method {
	case recfile.WaitsOnly:
		remarks = append(remarks, "With --waits-only there are no counts, a wait is a time asleep, and a hold is known only for as long as somebody slept for it.")
	case recfile.GoProfiles:
		remarks = append(remarks, "These figures are those of Go's mutex and block profiles. They have no counts, holds, instances or chains, and leave out spinning and the wait for a processor.")
	}
	if s.Children > 0 {
		remarks = append(remarks, fmt.Sprintf("The figures include what %s of the program did.", units.Plural(s.Children, "child run")))
	}
	if s.LongestTick > int64(lateTick) {
		remarks = append(remarks, fmt.Sprintf("On a line that runs very often, the longest hold may be up to %s longer than shown, "+
			"because the system delayed the clock that measures it.", nanos(s.LongestTick)))
	}
	if len(s.Unused) > 0 {
		remarks = append(remarks, fmt.Sprintf("Never taken: %s.", units.Plural(len(s.Unused), "other lock")))
	}
	for _, skip := range s.Skipped {
		remarks = append(remarks, fmt.Sprintf("Not recorded: %s, since %s.", skip.Name, skip.Reason))
	}
	return remarks
}

// Text is the summary for a terminal.
func (s *Summary) Text() string {
	text := texttable.Wrap(s.Provenance(), "  ") + "\n\n"
	for _, table := range s.Tables() {
		text += table.Text() + "\n"
	}
	for _, f := range s.Findings {
		if f.hazard != nil {
			text += f.hazard.Text()
			continue
		}
		text += texttable.Wrap(f.Text, "  ") + "\n"
		if f.Next != "" {
			text += "  Next: " + texttable.Plain(f.Next) + "\n"
		}
	}
	for _, remark := range s.Remarks() {
		text += texttable.Wrap(remark, "  ") + "\n"
	}
	return text
}

// Sentence is a finding with its next command.
func (f Finding) Sentence() string {
	if f.Next == "" {
		return f.Text
	}
	return f.Text + " Next: " + f.Next
}

// Markdown is the summary for a document.
func (s *Summary) Markdown() string {
	text := ""
	for _, table := range s.Tables() {
		text += table.Markdown() + "\n"
	}
	for _, f := range s.Findings {
		text += "- " + texttable.Markdown(f.Sentence()) + "\n"
	}
	for _, remark := range append(s.Remarks(), s.Provenance()) {
		text += "- " + texttable.Markdown(remark) + "\n"
	}
	return text
}
