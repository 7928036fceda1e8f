package export

import (
	"bufio"
	"errors"
	"io"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"github.com/lockbench/lockbench/results/internal/hist"
)

// An Hlog is an HDR histogram log of nanoseconds. After an error it writes no more.
type Hlog struct {
	out   *bufio.Writer
	log   *hdr.HistogramLogWriter
	start int64
	err   error
}

// NewHlog writes the header.
func NewHlog(w io.Writer, started time.Time) *Hlog {
	l := &Hlog{out: bufio.NewWriter(w), start: started.UnixMilli()}
	l.log = hdr.NewHistogramLogWriter(l.out)
	l.log.SetBaseTime(l.start)
	l.err = errors.Join(l.log.OutputLogFormatVersion(),
		l.log.OutputComment("Values are nanoseconds. Use HistogramLogProcessor -tag TAG -outputValueUnitRatio 1"),
		l.log.OutputStartTime(l.start), l.log.OutputBaseTime(l.start), l.log.OutputLegend())
	return l
}

// Add writes the samples that were taken over some time, if there are any.
func (l *Hlog) Add(tag string, samples hist.Samples, over time.Duration) {
	if l.err != nil || samples.Count == 0 {
		return
	}
	h, err := samples.HDR()
	if err == nil {
		h.SetTag(tag)
		h.SetStartTimeMs(l.start)
		h.SetEndTimeMs(l.start + over.Milliseconds())
		err = l.log.OutputIntervalHistogram(h)
	}
	l.err = err
}

// Close returns the first error.
func (l *Hlog) Close() error { return errors.Join(l.err, l.out.Flush()) }
