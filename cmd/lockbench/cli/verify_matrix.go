package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/text/units"
	"github.com/lockbench/lockbench/internal/texttable"
	"github.com/lockbench/lockbench/runner"
)

func matrix(rows []verification) string {
	const invariants = "invariants"
	lockChecks := slices.DeleteFunc(runner.CheckNames(), func(name string) bool { return name == invariants })
	locks := texttable.Table{Columns: texttable.Columns(append([]string{"lock"}, lockChecks...)...)}
	structures := texttable.Table{Columns: texttable.Columns("structure", invariants)}
	text, failures, failed := "", "", 0
	for _, row := range rows {
		table := &locks
		if row.Checks[invariants] != "" {
			table = &structures
		}
		cells := []string{row.Impl}
		for _, column := range table.Columns[1:] {
			cell := cmp.Or(row.Checks[column.Title], "-")
			if row.Failure != nil && row.Failure.Check == column.Title {
				cell = "FAIL"
			}
			cells = append(cells, strings.Replace(string(cell), "skipped", "?", 1))
		}
		table.Add(cells...)
		if row.Failure != nil {
			failed++
			f := row.Failure
			failures += fmt.Sprintf("%s fails %s (%s) at GOMAXPROCS %d with %d workers:\n%s\nTo repeat it: %s\n\n",
				row.Impl, f.Check, f.Status, f.Procs, f.Workers, indent(texttable.PlainLines(f.Evidence)), f.Command)
		}
	}
	for _, table := range []texttable.Table{locks, structures} {
		if len(table.Rows) > 0 {
			text += table.Text() + "\n"
		}
	}
	return fmt.Sprintf("%s%s%d of %s passed. - does not apply; ? was not tried after a failure.\n",
		text, failures, len(rows)-failed, units.Plural(len(rows), "implementation"))
}
