package trial

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"time"

	"github.com/lockbench/lockbench/workloads"
)

// A dice is the state of wyrand, which takes one multiplication for 64 bits.
type dice uint64

func newDice(seed, stream uint64) dice {
	return dice(rand.NewPCG(seed, stream*0x9e3779b97f4a7c15).Uint64())
}

func (d *dice) roll() uint64 {
	*d += 0xa0761d6478bd642f
	high, low := bits.Mul64(uint64(*d), uint64(*d)^0xe7037ed1a0b428db)
	return high ^ low
}

// below returns a number from 0 to n-1, for an n below 2³².
func (d *dice) below(n int) int { return int(d.roll() >> 32 * uint64(n) >> 32) }

// A chance is a probability out of 2³².
type chance uint64

func chanceOf(probability float64) chance { return chance(probability * (1 << 32)) }

func (c chance) hits(random uint32) bool { return chance(random) < c }

// A timeTable draws times at one cost for every distribution, a fixed time
// included. It is the quantile function in straight pieces.
type timeTable struct {
	pieces [1 << pieceBits]struct{ start, rise int64 } // a start of -1 is too curved for that
	dist   workloads.Distribution
	base   time.Duration
	perNS  float64
}

const (
	pieceBits = 7
	alongBits = 16
)

// fill makes t give times in units of which a nanosecond has perNS.
func (t *timeTable) fill(dist workloads.Distribution, base time.Duration, perNS float64) {
	t.dist, t.base, t.perNS = dist, base, perNS
	for i := range t.pieces {
		at := func(along float64) int64 { return t.exactly((float64(i) + along) / float64(len(t.pieces))) }
		start, middle, end := at(0), at(0.5), at(1)
		t.pieces[i].start, t.pieces[i].rise = start, end-start
		if bend := math.Abs(float64(start+end)/2 - float64(middle)); bend > 1+float64(middle)/200 {
			t.pieces[i].start = -1
		}
	}
}

func (t *timeTable) exactly(share float64) int64 {
	return int64(float64(t.dist.Quantile(share, t.base))*t.perNS + 0.5)
}

func (t *timeTable) draw(random uint32) int64 {
	piece := &t.pieces[random>>(32-pieceBits)]
	if piece.start < 0 {
		return t.drawExactly(random)
	}
	return piece.start + piece.rise*int64(uint16(random))>>alongBits
}

//go:noinline
func (t *timeTable) drawExactly(random uint32) int64 { return t.exactly(float64(random) / (1 << 32)) }
