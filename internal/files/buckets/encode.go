package buckets

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"math"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"
)

// The standard compressed encoding, of histograms that count nanoseconds up to Longest.
const (
	Longest        = time.Hour
	Digits         = 3
	HeaderLength   = 40 // of what is compressed
	EnvelopeLength = 8  // before what is compressed
)

// An Encoder writes counts as a compressed HDR histogram. The library needs its own 270 kB
// for the counts and a new megabyte for each compressor, and in a fresh process the page
// faults of that cost more than the rest of a trial's accounts together.
type Encoder struct{ deflater *zlib.Writer }

// Encode compresses the counts of the first n buckets. It returns nil if all are 0.
func (e *Encoder) Encode(n int, countOf func(index int) int64) ([]byte, error) {
	data, next := make([]byte, HeaderLength, 4096), 0
	for index := range n {
		count := countOf(index)
		if count == 0 {
			continue
		}
		if index > next {
			data = binary.AppendVarint(data, int64(next-index)) // a run of empty buckets
		}
		data, next = binary.AppendVarint(data, count), index+1
	}
	if next == 0 {
		return nil, nil
	}
	const wordSize = 0x10 // in the cookies, as other implementations write them
	binary.BigEndian.PutUint32(data, uint32(hdr.V2EncodingCookieBase|wordSize))
	binary.BigEndian.PutUint32(data[4:], uint32(len(data)-HeaderLength))
	binary.BigEndian.PutUint32(data[12:], Digits)
	binary.BigEndian.PutUint64(data[16:], 1)
	binary.BigEndian.PutUint64(data[24:], uint64(Longest))
	binary.BigEndian.PutUint64(data[32:], math.Float64bits(1))

	out := bytes.NewBuffer(make([]byte, EnvelopeLength))
	if e.deflater == nil {
		e.deflater, _ = zlib.NewWriterLevel(nil, zlib.HuffmanOnly) // the level is valid
	}
	e.deflater.Reset(out)
	_, err := e.deflater.Write(data)
	err = errors.Join(err, e.deflater.Close())
	encoded := out.Bytes()
	binary.BigEndian.PutUint32(encoded, uint32(hdr.V2CompressedEncodingCookieBase|wordSize))
	binary.BigEndian.PutUint32(encoded[4:], uint32(len(encoded)-EnvelopeLength))
	return encoded, err
}
