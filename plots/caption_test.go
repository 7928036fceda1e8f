package plots

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/results"
)

func TestACaptionSaysThatImplementationsWereLeftOut(t *testing.T) {
	locks := []lock{mutex}
	for _, name := range []string{"spin", "chan", "cas", "striped:stripes=2", "striped:stripes=4"} {
		locks = append(locks, lock{name: name, ops: 2000})
	}
	summary := contest(4, locks...)
	var changes []Change
	for _, cell := range summary.Cells {
		changes = append(changes, Change{Cell: cell.Cell, Verdict: "same"})
	}
	for impls, want := range map[string]string{
		"":                            "",
		"mutex spin chan cas striped": "",
		"mutex spin cas striped":      "Filtered by --impl to 5 of 6 implementations, without chan.",
		"mutex mutex":                 "Filtered by --impl to 1 of 6 implementations.",
	} {
		options := Options{Impls: strings.Fields(impls)}
		for kind, figure := range map[string]*Figure{
			"bar":      must.Get(New("bar", summary, options)),
			"timeline": must.Get(New("timeline", summary, options)),
			"compare":  must.Get(NewComparison(changes, results.Throughput.Name, "", summary.Run.Origin, options)),
		} {
			said := slices.DeleteFunc(figure.caption, func(sentence string) bool { return !strings.Contains(sentence, "--impl") })
			if got := strings.Join(said, " "); got != want {
				t.Errorf("%s of %q: got %q, want %q", kind, impls, got, want)
			}
		}
	}
}
