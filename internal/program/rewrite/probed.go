package rewrite

import (
	"encoding/json"
	"fmt"
	"go/format"
	"strings"

	"github.com/lockbench/lockbench/internal/program/carried"
)

const (
	probePackage = carried.Module + "/internal/program/probe"
	// probedPackage is generated for each program.
	probedPackage = "probed"
)

// cargo returns the probe, and the package of the program's own lock types.
func (pr *probing) cargo(toolchain string) (carried.Packages, error) {
	err := carried.CheckToolchain(toolchain)
	if err != nil {
		return nil, fmt.Errorf("the probe %w", err)
	}
	cargo := carried.Packages{}
	for _, name := range []string{"Mutex", "RWMutex", "Caller", "Start"} {
		needed, _, err := carried.Gather(probePackage, name, carried.Destination{Prefix: stagedPrefix})
		if err != nil {
			return nil, err
		}
		for pkg, files := range needed {
			for file, text := range files {
				cargo.Put(pkg, file, text)
			}
		}
	}
	text, err := pr.source()
	cargo.Put(probedPackage, "probed.go", text)
	return cargo, err
}

func (pr *probing) source() ([]byte, error) {
	outline, err := json.Marshal(pr.outline)
	if err != nil {
		return nil, err
	}
	var text strings.Builder
	write := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
	write("package %s", probedPackage)
	write("import (\"sync\"; %q)", stagedPrefix+"/probe")
	write("var _ sync.Locker")
	write("func init() { probe.Start(%q, %q) }", outline, pr.fallbackPath)
	write("var Finish, Exiting = probe.Finish, probe.Exiting")
	for i, lock := range pr.outline.Locks {
		write("type %s struct{ probe probe.%s }", probedType(i), lock.Type)
		write("func (l *%s) Unlock() { l.probe.Unlock() }", probedType(i))
		if lock.Type == "RWMutex" {
			write("func (l *%s) RUnlock() { l.probe.RUnlock() }", probedType(i))
			write("func (l *%s) RLocker() sync.Locker { return (*reader%d)(l) }", probedType(i), i)
			write("type reader%d %s", i, probedType(i))
			write("func (r *reader%d) Unlock() { r.probe.RUnlock() }", i)
		}
	}
	for _, m := range pr.methods {
		site, result, verb := fmt.Sprint(m.site), "", ""
		if m.name == m.method {
			site = "probe.Caller(" + site + ")"
		}
		if strings.HasPrefix(m.method, "Try") {
			result, verb = "bool", "return"
		}
		write("func (l *%s) %s() %s { %s l.probe.%s(%s) }", probedType(m.lock), m.name, result, verb, m.method, site)
		if m.name == "RLock" {
			write("func (r *reader%d) Lock() { r.probe.RLock(%s) }", m.lock, site)
		}
	}
	return format.Source([]byte(text.String()))
}
