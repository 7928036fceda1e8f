// Package hist encodes HDR histograms, and pools them into distributions.
package hist

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/lockbench/lockbench/internal/files/buckets"
)

// Every histogram counts nanoseconds up to LongestSample, to three digits.
const (
	LongestSample   = time.Hour
	histogramDigits = 3
)

// A Histogram is an HDR histogram in the standard compressed encoding, which
// JSON writes in base64, as HDR logs do. An empty one is nil.
type Histogram []byte

// NewHDR returns an empty histogram of the shape that result files hold.
func NewHDR() *hdr.Histogram { return hdr.New(1, int64(LongestSample), histogramDigits) }

// An Encoder compresses histograms. The library's Encode sets up a new
// megabyte-sized compressor each time, and in a fresh process the page faults
// of that cost more than the rest of a trial's bookkeeping together.
type Encoder struct{ deflater *zlib.Writer }

// Encode compresses h, which is nil or from NewHDR.
func (e *Encoder) Encode(h *hdr.Histogram) (Histogram, error) {
	if h == nil || h.TotalCount() == 0 {
		return nil, nil
	}
	packed := hdr.NewPacked(1, int64(LongestSample), histogramDigits)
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
	binary.BigEndian.PutUint64(data[24:], uint64(LongestSample))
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

// A Pooler adds up encoded histograms. The library's Decode allocates and then
// walks all 34,000 buckets of each, which is too slow for a large file, and
// trusts the size in the header. This visits only the buckets in use.
type Pooler struct {
	counts   []int64
	used     []int
	inflater io.ReadCloser
	source   bytes.Reader
	payload  bytes.Buffer
}

const (
	headerLength   = 40
	envelopeLength = 8
)

var errHistogramShape = errors.New("it is not a 3-digit HDR histogram of nanoseconds")

func (p *Pooler) inflate(h Histogram) ([]byte, error) {
	if len(h) < envelopeLength || int32(binary.BigEndian.Uint32(h))&^0xf0 != hdr.V2CompressedEncodingCookieBase {
		return nil, errHistogramShape
	}
	p.source.Reset(h[envelopeLength:])
	var err error
	if p.inflater == nil {
		p.inflater, err = zlib.NewReader(&p.source)
	} else {
		err = p.inflater.(zlib.Resetter).Reset(&p.source, nil)
	}
	if err != nil {
		return nil, err
	}
	p.payload.Reset()
	_, err = p.payload.ReadFrom(io.LimitReader(p.inflater, headerLength+buckets.Count*binary.MaxVarintLen64))
	if err != nil {
		return nil, err
	}
	data := p.payload.Bytes()
	if len(data) < headerLength || int(binary.BigEndian.Uint32(data[4:])) != len(data)-headerLength ||
		binary.BigEndian.Uint32(data[12:]) != histogramDigits || binary.BigEndian.Uint64(data[16:]) != 1 {
		return nil, errHistogramShape
	}
	return data[headerLength:], nil
}

// A Weighted histogram's samples each count several times.
type Weighted struct {
	Histogram
	Weight int64
}

// add returns the number of samples.
func (p *Pooler) add(h Weighted) (samples int64, err error) {
	if len(h.Histogram) == 0 {
		return 0, nil
	}
	data, err := p.inflate(h.Histogram)
	if err != nil {
		return 0, err
	}
	if p.counts == nil {
		p.counts = make([]int64, buckets.Count)
	}
	const mostSamples = 1 << 40
	for index := 0; len(data) > 0; {
		count, size := binary.Varint(data)
		switch {
		case size <= 0 || count < -buckets.Count || count > mostSamples || index >= buckets.Count:
			return 0, errHistogramShape
		case count < 0: // a run of empty buckets
			index -= int(count) + 1
		case count > 0:
			if p.counts[index] == 0 {
				p.used = append(p.used, index)
			}
			p.counts[index] += count * h.Weight
			samples += count
		}
		index, data = index+1, data[size:]
	}
	return samples, nil
}

// Pool returns the sum of the histograms.
func (p *Pooler) Pool(histograms []Weighted) (d Distribution, err error) {
	for _, h := range histograms {
		samples, addErr := p.add(h)
		if addErr != nil {
			err = fmt.Errorf("a histogram is damaged: %w", addErr)
			break
		}
		d.samples += samples
		d.squares += float64(samples) * float64(h.Weight) * float64(h.Weight)
	}
	slices.Sort(p.used)
	d.values, d.counts = make([]int64, len(p.used)), make([]int64, len(p.used))
	for i, index := range p.used {
		d.values[i], d.counts[i] = buckets.Highest(index), p.counts[index]
		d.total += d.counts[i]
		p.counts[index] = 0
	}
	p.used = p.used[:0]
	return d, err
}
