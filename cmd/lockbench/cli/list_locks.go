package cli

import (
	"strings"

	"github.com/lockbench/lockbench/internal/texttable"
)

type listedLock struct {
	Name       string `json:"name"`
	Type       string `json:"type"`
	Position   string `json:"position"`
	Package    string `json:"package"`
	Dependency bool   `json:"dependency"`
}

func (a *app) listLocks(packages packageFlags, format string) error {
	ctx, stop := interruptible()
	defer stop()
	program, err := packages.loadLocks(ctx)
	if err != nil {
		return err
	}
	all := []listedLock{}
	own := texttable.Table{Columns: texttable.Columns("LOCK", "TYPE", "WHERE")}
	others := texttable.Table{Columns: texttable.Columns("LOCK IN A DEPENDENCY", "TYPE", "WHERE")}
	for _, lock := range program.Locks() {
		all = append(all, listedLock{lock.Name, lock.Type, lock.Position, lock.Package, lock.Dependency})
		if lock.Dependency {
			others.Add(lock.Name, lock.Type, lock.Package+"/"+lock.Position)
		} else {
			own.Add(lock.Name, lock.Type, lock.Position)
		}
	}
	if format == "json" {
		return a.printJSON(map[string][]listedLock{"locks": all})
	}
	text := own.Text()
	if len(own.Rows) == 0 {
		text = "No sync.Mutex or sync.RWMutex is declared in " + texttable.Plain(strings.Join(packages.patterns(), " ")) + ".\n"
	}
	if len(others.Rows) > 0 {
		text += "\n" + others.Text()
	}
	return a.print(text)
}
