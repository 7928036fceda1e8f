package gate

import (
	"context"
	"fmt"

	"github.com/lockbench/lockbench/ci"
)

// AutoRef is the name that leaves the choice to the CI service. No git ref can have a colon.
const AutoRef = ":auto"

// A Ref names the revision that is the base.
type Ref struct {
	Name  string
	Fetch bool // if the clone lacks it
}

// find returns the revision to build, having fetched it if that was asked for.
func (r Ref) find(ctx context.Context) (string, error) {
	switch {
	case r.Name == AutoRef:
		return ci.FetchBase(ctx, "")
	case r.Fetch:
		return ci.FetchBase(ctx, r.Name)
	}
	return r.Name, nil
}

func (g Gate) warnOfSameCommit(revision, baseCommit, newCommit string) {
	if baseCommit == newCommit {
		g.Printer.Warn(fmt.Sprintf("The base %s is checked out and no tracked file has changed, "+
			"so this compares a commit with itself. To judge the last commit, use --base-ref HEAD^.", revision))
	}
}
