package recorder

import (
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/probe"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A namer reads the program's source, as lockbench has outlined it, at the lines of the probe's sites.
type namer struct {
	recfile.Source
	takers   map[string][]*recfile.Taker // by the last part of the file's name
	own      map[string]bool             // import paths
	expand   func([]uintptr) []recfile.Frame
	places   map[probe.Callers]*place
	stacks   map[probe.Callers][]recfile.Frame
	blocked  map[[32]uintptr]*recfile.OtherWait
	acts     map[stackedState]recfile.Act
	unproven map[int]bool // the declarations with a reader that is not known to only read
}

func newNamer(source recfile.Source, expand func([]uintptr) []recfile.Frame) *namer {
	n := &namer{
		Source: source, takers: map[string][]*recfile.Taker{}, own: map[string]bool{"main": true}, expand: expand,
		places: map[probe.Callers]*place{}, stacks: map[probe.Callers][]recfile.Frame{}, blocked: map[[32]uintptr]*recfile.OtherWait{},
		acts: map[stackedState]recfile.Act{}, unproven: map[int]bool{},
	}
	for i, taker := range source.Takers {
		name := path.Base(strings.ReplaceAll(taker.File, `\`, "/"))
		n.takers[name] = append(n.takers[name], &source.Takers[i])
		for _, call := range taker.Calls {
			if call.Read && len(call.Locks) > 0 && (call.Section == nil || call.Section.Effect != recfile.OnlyReads) {
				n.unproven[call.Locks[0]] = true
			}
		}
	}
	for _, pkg := range source.Packages {
		n.own[pkg] = true
	}
	return n
}

// A place is where a site is in the program's own terms.
type place struct {
	recfile.Frame
	raw    recfile.Frame // as the runtime has it
	origin recfile.Origin
	// locks are indices of declarations, the best name first. The others are what that wraps.
	locks    []int
	isRW     bool
	releases bool
	taker    *recfile.Taker
	// several are the calls of its line, if they take different locks.
	several []recfile.Call
}

// takerAt goes by the package as well as by the file, whose name -trimpath changes.
func (n *namer) takerAt(f recfile.Frame) *recfile.Taker {
	pkg := packageOf(f.Function)
	for _, taker := range n.takers[path.Base(f.File)] {
		isMain := pkg == "main" && strings.HasPrefix(taker.Function, "main.") && (path.Dir(f.File) == "." || strings.HasSuffix(path.Dir(f.File), path.Base(taker.Package)))
		if taker.From <= f.Line && f.Line <= taker.To && (taker.File == f.File || taker.Package == pkg || isMain) {
			return taker
		}
	}
	return nil
}

func (n *namer) originOf(f recfile.Frame) recfile.Origin {
	pkg := packageOf(f.Function)
	switch root, _, _ := strings.Cut(pkg, "/"); {
	case n.own[pkg] || n.own[strings.TrimSuffix(pkg, "_test")]:
		return ""
	case strings.Contains(root, "."):
		return recfile.Dependency
	}
	return recfile.Standard
}

// placeOf goes outward through package sync and through the methods that only forward a call.
func (n *namer) placeOf(site *probe.Site) *place {
	if known := n.places[site.Callers]; known != nil {
		return known
	}
	p := &place{isRW: site.Kind != probe.Mutex, origin: recfile.Standard}
	n.places[site.Callers] = p
	for _, f := range n.expand(site.Callers[:]) {
		method := f.Function[strings.LastIndex(f.Function, ".")+1:]
		unlocks := method == "Unlock" || method == "RUnlock"
		p.Frame, p.raw, p.origin, p.taker = n.shortened(f), f, n.originOf(f), n.takerAt(f)
		p.isRW, p.releases = p.isRW || strings.HasPrefix(f.Function, "sync.(*RWMutex)."), p.releases || unlocks
		if p.taker != nil {
			p.File, p.Function = p.taker.File, p.taker.Function
		}
		if p.taker != nil && !p.releases && !strings.HasPrefix(f.Function, "sync.(*RWMutex).") {
			n.learn(p, callsAt(p.taker, f.Line), site)
		}
		if !isMachinery(f) && !unlocks && (p.taker == nil || !p.taker.Forwards) {
			break
		}
	}
	return p
}

// learn puts the locks of an outer call first, if the inner ones have no name but a wrapper's.
func (n *namer) learn(p *place, calls []recfile.Call, site *probe.Site) {
	differ := func(calls []recfile.Call) bool {
		return slices.ContainsFunc(calls, func(c recfile.Call) bool { return !slices.Equal(c.Locks, calls[0].Locks) })
	}
	alike := calls
	if len(calls) > 1 {
		alike = slices.DeleteFunc(slices.Clone(calls), func(c recfile.Call) bool { return c.Read != (site.Kind == probe.Read) })
	}
	switch {
	case len(alike) == 0, len(p.locks) > 0 && !n.Locks[p.locks[0]].Inner:
	case !differ(alike):
		p.locks = slices.Concat(alike[0].Locks, p.locks)
	case len(alike) == len(calls) && !calls[0].Later:
		p.several = calls
	}
}

// callsAt returns those of a line, or else the methods that the function keeps as values, any of which the line may call.
func callsAt(taker *recfile.Taker, line int) []recfile.Call {
	calls := slices.DeleteFunc(slices.Clone(taker.Calls), func(c recfile.Call) bool { return c.Line != line })
	if len(calls) == 0 {
		calls = slices.DeleteFunc(slices.Clone(taker.Calls), func(c recfile.Call) bool { return !c.Later })
	}
	return calls
}

// lastCall returns the call before a release that may have taken a lock, or any lock if that is negative.
func (p *place) lastCall(lock int, read bool) (found *recfile.Call) {
	for i := 0; p.taker != nil && i < len(p.taker.Calls); i++ {
		c := &p.taker.Calls[i]
		if c.Line <= p.Line && (c.Until == 0 || p.Line <= c.Until) && c.Read == read && (lock < 0 || len(c.Locks) == 0 || slices.Contains(c.Locks, lock)) {
			found = c
		}
	}
	return found
}

// sectionAt is nil unless the source has one call that takes a lock on a line.
func (p *place) sectionAt(line int) *recfile.Section {
	if p.taker == nil {
		return nil
	}
	if calls := callsAt(p.taker, line); len(calls) == 1 && !calls[0].Later {
		return calls[0].Section
	}
	return nil
}

// sourcesOf names the files that take locks, or in which holders were found.
func (n *namer) sourcesOf(locks []recfile.Lock) map[string]recfile.SourceFile {
	sources := map[string]recfile.SourceFile{}
	add := func(f recfile.Frame) {
		if name := filepath.ToSlash(f.File); n.Digests[name] != "" {
			sources[name] = recfile.SourceFile{Digest: n.Digests[name]}
		}
	}
	for _, lock := range locks {
		for _, site := range lock.Sites {
			add(site.Frame)
			for _, act := range site.Doing {
				add(act.Frame)
			}
		}
	}
	return sources
}

// stackOf returns the program's own frames.
func (n *namer) stackOf(callers probe.Callers) []recfile.Frame {
	frames, known := n.stacks[callers]
	if known || callers[0] == 0 {
		return frames
	}
	for _, f := range n.expand(callers[:]) {
		isWrapper := len(frames) == 0 && (strings.HasSuffix(f.Function, "Unlock") || strings.Contains(f.Function, ".deferwrap"))
		if !isMachinery(f) && !isWrapper {
			frames = append(frames, n.shortened(f))
		}
	}
	n.stacks[callers] = frames
	return frames
}
