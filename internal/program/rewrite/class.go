package rewrite

import (
	"fmt"
	"go/token"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/shared/flow"
	"github.com/lockbench/lockbench/internal/program/shared/locks"
	"github.com/lockbench/lockbench/internal/program/shared/sections"
	"github.com/lockbench/lockbench/internal/program/shared/source"
)

// A class is some chosen locks with all that their addresses flow through. It changes as one or not at all.
type class struct {
	chosen []locks.Lock
	nodes  []*flow.Node
	graph  *flow.Graph

	uses  []flow.Use // in the order of the text
	holds []hold
	reads map[token.Pos]bool // the uses that are to be a reader's
}

func classesOf(p *locks.Program, chosen []locks.Lock) []*class {
	var classes []*class
	owners := map[*flow.Node]*class{}
	for _, lock := range chosen {
		lock = p.Unwrapped(lock)
		node := p.Node(lock)
		c := owners[node]
		if c == nil {
			c = &class{graph: p.Flow(lock), reads: map[token.Pos]bool{}}
			classes = append(classes, c)
			if node != nil {
				c.nodes = node.Class()
			}
			for _, member := range c.nodes {
				owners[member] = c
			}
		}
		if !slices.Contains(c.chosen, lock) {
			c.chosen = append(c.chosen, lock)
		}
	}
	reader := sections.NewReader(p.Source)
	for _, c := range classes {
		c.uses = usesOf(p.Source, c.nodes)
		c.holds = holdsOf(p.Source, reader, c.uses)
	}
	return classes
}

func (c *class) kind() string { return c.chosen[0].Type }

func usesOf(p *source.Program, nodes []*flow.Node) (uses []flow.Use) {
	for _, node := range nodes {
		uses = append(uses, node.Uses...)
	}
	slices.SortStableFunc(uses, func(a, b flow.Use) int { return strings.Compare(sortKey(p, a.Pos), sortKey(p, b.Pos)) })
	return slices.Compact(uses)
}

func (c *class) sites() (sites []*flow.Site) {
	for _, node := range c.nodes {
		if node.Site != nil {
			sites = append(sites, node.Site)
		}
	}
	return sites
}

// obstacle says why the class cannot change its type, or returns "".
func (c *class) obstacle(p *locks.Program) string {
	for _, node := range c.nodes {
		if node.Pin == nil {
			continue
		}
		pos := node.Pin.Pos
		if p.Source.FileAt(pos) == nil {
			pos = c.nodes[0].Meeting(node)
		}
		return fmt.Sprintf("at %s its address %s", p.Source.Place(pos), node.Pin.Why)
	}
	if len(c.sites()) == 0 {
		return "its type is not written anywhere that lockbench can rewrite"
	}
	other, found := c.stranger(p)
	if !found {
		return ""
	}
	pos := c.nodes[0].Meeting(p.Node(other))
	return fmt.Sprintf("at %s it must have the same type as %s (%s), which is not chosen; choose both",
		p.Source.Place(pos), other.Name, other.Position)
}

// stranger returns a lock that would change with the class, and is neither chosen nor another name for one that is.
func (c *class) stranger(p *locks.Program) (locks.Lock, bool) {
	var declared []*flow.Node
	for _, lock := range c.chosen {
		declared = append(declared, p.Node(lock))
	}
	members, own := setOf(c.nodes), setOf(flow.Sources(declared...))
	isForeign := func(origin *flow.Node) bool { return origin.Allocates() && !own[origin] }
	for _, lock := range p.Locks() {
		node := p.Node(lock)
		if members[node] && !own[node] && (lock.InPlace || slices.ContainsFunc(flow.Sources(node), isForeign)) {
			return lock, true
		}
	}
	return locks.Lock{}, false
}

func setOf(nodes []*flow.Node) map[*flow.Node]bool {
	set := map[*flow.Node]bool{}
	for _, node := range nodes {
		set[node] = true
	}
	return set
}
