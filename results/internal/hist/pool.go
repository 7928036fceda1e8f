package hist

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/lockbench/lockbench/internal/files/buckets"
)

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

var errHistogramShape = errors.New("it is not a 3-digit HDR histogram of nanoseconds")

func (p *Pooler) inflate(h []byte) ([]byte, error) {
	if len(h) < buckets.EnvelopeLength || int32(binary.BigEndian.Uint32(h))&^0xf0 != hdr.V2CompressedEncodingCookieBase {
		return nil, errHistogramShape
	}
	p.source.Reset(h[buckets.EnvelopeLength:])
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
	_, err = p.payload.ReadFrom(io.LimitReader(p.inflater, buckets.HeaderLength+buckets.Count*binary.MaxVarintLen64))
	if err != nil {
		return nil, err
	}
	data := p.payload.Bytes()
	if len(data) < buckets.HeaderLength || int(binary.BigEndian.Uint32(data[4:])) != len(data)-buckets.HeaderLength ||
		binary.BigEndian.Uint32(data[12:]) != buckets.Digits || binary.BigEndian.Uint64(data[16:]) != 1 {
		return nil, errHistogramShape
	}
	return data[buckets.HeaderLength:], nil
}

// A Weighted histogram's samples each count several times.
type Weighted struct {
	Encoded []byte
	Weight  int64
}

// add returns the number of samples.
func (p *Pooler) add(h Weighted) (samples int64, err error) {
	if len(h.Encoded) == 0 {
		return 0, nil
	}
	data, err := p.inflate(h.Encoded)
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
func (p *Pooler) Pool(histograms []Weighted) (d Samples, err error) {
	for _, h := range histograms {
		samples, addErr := p.add(h)
		if addErr != nil {
			err = fmt.Errorf("a histogram is damaged: %w", addErr)
			break
		}
		d.Count += samples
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
