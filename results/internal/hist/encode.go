// Package hist encodes HDR histograms, and pools the encoded ones.
package hist

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"math"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/lockbench/lockbench/internal/files/buckets"
)

// Every histogram counts nanoseconds up to Longest, to three digits.
const (
	Longest         = time.Hour
	histogramDigits = 3
)

// New returns an empty histogram.
func New() *hdr.Histogram { return hdr.New(1, int64(Longest), histogramDigits) }

// An Encoder compresses histograms. The library's Encode sets up a new
// megabyte-sized compressor each time, and in a fresh process the page faults
// of that cost more than the rest of a trial's bookkeeping together.
type Encoder struct{ deflater *zlib.Writer }

// Encode compresses h, which is nil or from New.
func (e *Encoder) Encode(h *hdr.Histogram) ([]byte, error) {
	if h == nil || h.TotalCount() == 0 {
		return nil, nil
	}
	packed := hdr.NewPacked(1, int64(Longest), histogramDigits)
	inUse := hdr.New(1, max(2, h.Max()), histogramDigits) // MergeFrom reads every bucket that it is given
	inUse.Merge(h)
	packed.MergeFrom(inUse)
	data, next := make([]byte, headerLength, 4096), 0
	packed.ForEachBucket(func(value, count int64) bool {
		index := buckets.Index(value)
		if index > next {
			data = binary.AppendVarint(data, int64(next-index)) // a run of empty buckets
		}
		data, next = binary.AppendVarint(data, count), index+1
		return true
	})
	const wordSize = 0x10 // in the cookies, as other implementations write them
	binary.BigEndian.PutUint32(data, uint32(hdr.V2EncodingCookieBase|wordSize))
	binary.BigEndian.PutUint32(data[4:], uint32(len(data)-headerLength))
	binary.BigEndian.PutUint32(data[12:], histogramDigits)
	binary.BigEndian.PutUint64(data[16:], 1)
	binary.BigEndian.PutUint64(data[24:], uint64(Longest))
	binary.BigEndian.PutUint64(data[32:], math.Float64bits(1))

	out := bytes.NewBuffer(make([]byte, envelopeLength))
	if e.deflater == nil {
		e.deflater, _ = zlib.NewWriterLevel(nil, zlib.HuffmanOnly) // the level is valid
	}
	e.deflater.Reset(out)
	_, err := e.deflater.Write(data)
	err = errors.Join(err, e.deflater.Close())
	encoded := out.Bytes()
	binary.BigEndian.PutUint32(encoded, uint32(hdr.V2CompressedEncodingCookieBase|wordSize))
	binary.BigEndian.PutUint32(encoded[4:], uint32(len(encoded)-envelopeLength))
	return encoded, err
}
