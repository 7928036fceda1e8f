package results

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"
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
	buckets := hdr.NewPacked(1, int64(LongestSample), histogramDigits)
	inUse := hdr.New(1, max(2, h.Max()), histogramDigits) // MergeFrom reads every bucket that it is given
	inUse.Merge(h)
	buckets.MergeFrom(inUse)
	data, next := make([]byte, headerLength, 4096), 0
	buckets.ForEachBucket(func(value, count int64) bool {
		doublings := max(0, bits.Len64(uint64(value))-bits.Len(2*halfBucket-1))
		index := doublings*halfBucket + int(value>>doublings)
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

// A Distribution is the samples of some histograms, in rising order.
type Distribution struct {
	values, counts []int64
	total          int64
}

// supports reports whether enough samples lie beyond a percentile (0 to 100) to place it.
func supports(samples int64, percentile float64) bool {
	const samplesBeyond = 5
	return float64(samples)*(100-percentile)/100 >= samplesBeyond-1e-6
}

// Percentile returns a percentile (0 to 100) in nanoseconds, or nil if the
// samples do not support it. It rounds as the reference HDR implementation does.
func (d Distribution) Percentile(percentile float64) *float64 {
	if !supports(d.total, percentile) {
		return nil
	}
	wanted := int64(math.Ceil(math.Nextafter(percentile, 0) / 100 * float64(d.total)))
	for i, count := range d.counts {
		if wanted -= count; wanted <= 0 {
			return new(float64(d.values[i]))
		}
	}
	return nil
}

func (d Distribution) hdr() (*hdr.Histogram, error) {
	h := NewHDR()
	for i, value := range d.values {
		if err := h.RecordValues(value, d.counts[i]); err != nil {
			return nil, err
		}
	}
	return h, nil
}

// A pooler adds up encoded histograms. The library's Decode allocates and then
// walks all 34,000 buckets of each, which is too slow for a large file, and
// trusts the size in the header. This visits only the buckets in use.
type pooler struct {
	counts   []int64
	used     []int
	inflater io.ReadCloser
	source   bytes.Reader
	payload  bytes.Buffer
}

const (
	halfBucket     = 1024 // three digits take 2048 slots, of which each later doubling has half
	bucketCount    = 33 * halfBucket
	headerLength   = 40
	envelopeLength = 8
)

var errHistogramShape = errors.New("it is not a 3-digit HDR histogram of nanoseconds")

func (p *pooler) inflate(h Histogram) ([]byte, error) {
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
	if _, err := p.payload.ReadFrom(io.LimitReader(p.inflater, headerLength+bucketCount*binary.MaxVarintLen64)); err != nil {
		return nil, err
	}
	data := p.payload.Bytes()
	if len(data) < headerLength || int(binary.BigEndian.Uint32(data[4:])) != len(data)-headerLength ||
		binary.BigEndian.Uint32(data[12:]) != histogramDigits || binary.BigEndian.Uint64(data[16:]) != 1 {
		return nil, errHistogramShape
	}
	return data[headerLength:], nil
}

func (p *pooler) add(h Histogram) error {
	if len(h) == 0 {
		return nil
	}
	data, err := p.inflate(h)
	if err != nil {
		return err
	}
	if p.counts == nil {
		p.counts = make([]int64, bucketCount)
	}
	const mostSamples = 1 << 40
	for index := 0; len(data) > 0; {
		count, size := binary.Varint(data)
		switch {
		case size <= 0 || count < -bucketCount || count > mostSamples || index >= bucketCount:
			return errHistogramShape
		case count < 0: // a run of empty buckets
			index -= int(count) + 1
		case count > 0:
			if p.counts[index] == 0 {
				p.used = append(p.used, index)
			}
			p.counts[index] += count
		}
		index, data = index+1, data[size:]
	}
	return nil
}

// pool returns the sum of the histograms.
func (p *pooler) pool(histograms []Histogram) (Distribution, error) {
	var err error
	for _, h := range histograms {
		if err = p.add(h); err != nil {
			err = fmt.Errorf("a histogram is damaged: %w", err)
			break
		}
	}
	slices.Sort(p.used)
	d := Distribution{values: make([]int64, len(p.used)), counts: make([]int64, len(p.used))}
	for i, index := range p.used {
		doublings := max(0, index/halfBucket-1)
		d.values[i] = int64(index-doublings*halfBucket+1)<<doublings - 1 // the bucket's highest value
		d.counts[i], p.counts[index] = p.counts[index], 0
		d.total += d.counts[i]
	}
	p.used = p.used[:0]
	return d, err
}

// plus returns the samples of both distributions.
func (d Distribution) plus(other Distribution) Distribution {
	size := len(d.values) + len(other.values)
	sum := Distribution{make([]int64, 0, size), make([]int64, 0, size), d.total + other.total}
	for len(d.values)+len(other.values) > 0 {
		lower := &d
		if len(d.values) == 0 || len(other.values) > 0 && other.values[0] < d.values[0] {
			lower = &other
		}
		sum.values, sum.counts = append(sum.values, lower.values[0]), append(sum.counts, lower.counts[0])
		lower.values, lower.counts = lower.values[1:], lower.counts[1:]
	}
	return sum
}

// SetPercentiles derives WaitP99 and LatencyP99, of t and of its groups, from the histograms.
func (t *Trial) SetPercentiles(calibration Calibration) (err error) {
	var p pooler
	clock := Figures{resolution: calibration.resolution()}
	p99 := func(h ByAccess[Histogram]) *float64 {
		d, poolErr := p.pool([]Histogram{h.Read, h.Write})
		err = errors.Join(err, poolErr)
		return clock.Resolved(d.Percentile(99))
	}
	t.WaitP99, t.LatencyP99 = p99(t.Wait), p99(t.mainLatency())
	for i := range t.Groups {
		g := &t.Groups[i]
		g.WaitP99, g.LatencyP99 = p99(g.Wait), p99(g.Latency)
	}
	return err
}
