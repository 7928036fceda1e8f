package kernels

import (
	"strings"
	"testing"
)

var (
	values = make([]uint32, 1024)
	text   = strings.Repeat("lock 42 ", 128)
	counts Counts
	state  uint64
)

func each(b *testing.B, do func(i int)) {
	for i := range b.N {
		do(i)
	}
}

func BenchmarkDecode(b *testing.B)  { each(b, func(int) { state = Decode(state | 1) }) }
func BenchmarkSum(b *testing.B)     { each(b, func(int) { Sum(values) }) }
func BenchmarkFind(b *testing.B)    { each(b, func(int) { Find(values, 1) }) }
func BenchmarkDigits(b *testing.B)  { each(b, func(int) { Digits(text) }) }
func BenchmarkReverse(b *testing.B) { each(b, func(int) { Reverse(values) }) }
func BenchmarkHash(b *testing.B)    { each(b, func(int) { Hash(text) }) }
func BenchmarkLabel(b *testing.B)   { each(b, func(i int) { Label(i) }) }
func BenchmarkAdd(b *testing.B)     { each(b, func(i int) { counts.Add(byte(i)) }) }
