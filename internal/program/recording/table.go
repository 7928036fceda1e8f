package recording

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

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
	count := min(len(s.Locks), 1)
	for count < min(len(s.Locks), mostLocksTold) && s.isCostly(s.Locks[count]) {
		count++
	}
	return s.Locks[:count]
}

// LeadingSites are those of a lock that a table or a figure shows.
func (l *Lock) LeadingSites() []*Site { return l.Sites[:min(len(l.Sites), mostSitesListed)] }

// Tables has the locks, and then the sites of the leading ones.
func (s *Summary) Tables() (tables []texttable.Table) {
	if len(s.Locks) == 0 {
		return nil
	}
	all := texttable.Table{Columns: texttable.Columns("lock", ">total wait", ">contended", ">reads", ">writes", ">longest hold", "most wait is caused at")}
	for _, l := range s.Locks[:min(len(s.Locks), mostLocksListed)] {
		longest := slices.MaxFunc(l.Sites, func(a, b *Site) int { return cmp.Compare(*cmp.Or(a.Hold.Max, new(0.0)), *cmp.Or(b.Hold.Max, new(0.0))) })
		guilty := "-"
		if l.TotalWait > 0 {
			guilty = l.Sites[0].Position
		}
		all.Add(l.Name, nanos(l.TotalWait), percent(l.Contended), units.Count(float64(l.Acquisitions.Read)), units.Count(float64(l.Acquisitions.Write)), orDash(longest.Hold.Max), guilty)
	}
	if more := len(s.Locks) - mostLocksListed; more > 0 {
		all.Notes = []string{fmt.Sprintf("--format json has %s more.", units.Plural(more, "lock"))}
	}
	tables = append(tables, all)
	for _, l := range s.Leading() {
		tables = append(tables, l.table())
	}
	return tables
}

func (l *Lock) table() texttable.Table {
	t := texttable.Table{
		Title:   fmt.Sprintf("%s: %s at %s, %s", l.Name, l.Type, l.Position, units.Plural(int(l.Instances), "instance")),
		Columns: texttable.Columns("taken at", "function", ">times", ">hold p50", ">p99", ">longest", ">wait p99", ">wait caused"),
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
		t.Add(site.Position, function, units.Count(float64(site.Acquisitions)), orDash(site.Hold.P50), orDash(site.Hold.P99), orDash(site.Hold.Max), orDash(site.Wait.P99), nanos(site.Caused))
	}
	if more := len(l.Sites) - mostSitesListed; more > 0 {
		t.Notes = []string{fmt.Sprintf("--format json has %s more.", units.Plural(more, "site"))}
	}
	return t
}

// Remarks say what was not recorded, or not exactly.
func (s *Summary) Remarks() (remarks []string) {
	if s.LongestTick > int64(lateTick) {
		remarks = append(remarks, fmt.Sprintf("A longest hold may be up to %s longer than shown, on a line that runs very often: the probe's clock "+
			"waited that long for a processor.", nanos(s.LongestTick)))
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
