package sections

import (
	"go/token"
	"maps"
	"slices"
)

// A Grade says how far some code is from only reading.
type Grade int

// The grades, the mildest first.
const (
	Reads    Grade = iota
	Opaque         // it does something that cannot be followed
	MayWrite       // it writes, perhaps to memory that the lock does not guard
	Writes         // to its receiver, to the lock's owner or to a variable of a package
	Waits          // on a Cond, which releases the lock as a writer would
)

// A Reason is the first place with the worst grade.
type Reason struct {
	Grade Grade
	Pos   token.Pos
	Does  string // as in "writes s.count"
	// ownData is set for a write that is certain only if the function's receiver is shared.
	ownData bool
}

type effects struct {
	Worst Reason
	// Takes are the names of the methods by which it takes other locks.
	Takes []token.Pos
	Loops bool
	// WritesMap is set if it changes a shared map or what that holds, and WritesBeside if it changes other shared data.
	WritesMap, WritesBeside bool

	// usual is the worst grade outside the code that runs when a key is missing from a map.
	usual Grade
	// inDoubt is set if it does what cannot be followed, other than a call in the body of an if statement.
	inDoubt bool
	// beyondAtomics is set if it does what cannot be followed, other than to use atomic variables.
	beyondAtomics bool
	// words are the numbers and flags that it shares, by their declarations.
	words map[token.Pos]use
	// bulky is set if it uses any other shared data, or does what cannot be followed.
	bulky                          bool
	looksUp, manyKeys, fillsOnMiss bool // of a shared map
}

type use int

const (
	read use = iota
	counted
	assigned
)

func (e *effects) add(r Reason, onMiss bool) {
	if r.Grade > e.Worst.Grade {
		e.Worst = r
	}
	if !onMiss {
		e.usual = max(e.usual, r.Grade)
	}
}

func (e *effects) touch(word token.Pos, how use) {
	if e.words == nil {
		e.words = map[token.Pos]use{}
	}
	e.words[word] = max(e.words[word], how)
}

// include adds all of a callee's effects but its grades.
func (e *effects) include(callee *effects) {
	for word, how := range callee.words {
		e.touch(word, how)
	}
	for _, take := range callee.Takes {
		if !slices.Contains(e.Takes, take) {
			e.Takes = append(e.Takes, take)
		}
	}
	e.Loops, e.bulky, e.beyondAtomics = e.Loops || callee.Loops, e.bulky || callee.bulky, e.beyondAtomics || callee.beyondAtomics
	e.looksUp, e.manyKeys, e.fillsOnMiss = e.looksUp || callee.looksUp, e.manyKeys || callee.manyKeys, e.fillsOnMiss || callee.fillsOnMiss
}

// OnlyReads reports whether s is proven to change nothing that is shared, and to end within its function.
func (s Section) OnlyReads() bool { return s.Worst.Grade == Reads }

// SeemsToRead reports whether s shows no write, and all that cannot be followed is calls under some condition.
func (s Section) SeemsToRead() bool { return s.Worst.Grade == Opaque && !s.inDoubt }

// ReadsButForAtomics reports whether only atomic operations keep s from being proven to read.
func (s Section) ReadsButForAtomics() bool { return s.Worst.Grade == Opaque && !s.beyondAtomics }

// FillsOnMiss reports whether s only reads, unless a key is missing from a map, which it then adds.
func (s Section) FillsOnMiss() bool { return s.usual == Reads && s.fillsOnMiss }

// UsesOneKey reports whether s looks a key up in a shared map, and visits no other.
func (s Section) UsesOneKey() bool { return s.looksUp && !s.manyKeys }

// UsesWords reports whether all that s does is to read or update a number or two, or to add to a few.
func (s Section) UsesWords() bool {
	const mostAssigned, mostTouched = 2, 4
	uses := slices.Collect(maps.Values(s.words))
	written := len(slices.DeleteFunc(slices.Clone(uses), func(u use) bool { return u == read }))
	return !s.bulky && !s.Loops && !s.looksUp && len(uses) > 0 && len(uses) <= mostTouched && (written <= mostAssigned || !slices.Contains(uses, assigned))
}
