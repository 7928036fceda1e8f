package recording

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/program/recording/excerpt"
	"github.com/lockbench/lockbench/internal/program/recording/recfile"
)

// A Listing is the source of a guilty section, or of a function that it calls.
type Listing struct {
	Title string
	Lines []Line
}

// A Line is one of a Listing. Its Note is what holders did there.
type Line struct {
	Number     int
	Text, Note string
}

// A span is lines of a file.
type span struct {
	title, file string
	numbers     []int
	notes       map[int]string
}

// Guilty returns the causes that are worth a look at their source.
func (s *Summary) Guilty() (guilty []*Cause) {
	const most, leastShare = 4, 0.1
	for _, c := range s.Causes {
		if len(guilty) < most && c.site != nil && c.Wait > 0 && s.isCostly(c.lock) && float64(c.Wait) >= leastShare*float64(s.Causes[0].Wait) {
			guilty = append(guilty, c)
		}
	}
	return guilty
}

// Stall is the hold that made others wait most, or nil if none was long.
func (c *Cause) Stall() *recfile.Stall { return c.site.recorded.Stall }

// spans are the section of a cause, and the lines elsewhere at which its holders spent their time.
func (c *Cause) spans() []*span {
	const mostLines, around, leastShare = 40, 3, 0.05
	site := c.site.recorded
	last := site.Line + around
	if site.Section != nil {
		last = site.Section.To
	}
	lines := func(from, to int) (numbers []int) {
		for number := max(from, 1); number <= to && len(numbers) < mostLines; number++ {
			numbers = append(numbers, number)
		}
		return numbers
	}
	section := &span{
		title: fmt.Sprintf("%s holds %s, and causes %s of wait", c.Holder, c.Lock, nanos(c.Wait)),
		file:  site.File, numbers: lines(site.Line-1, last), notes: map[int]string{},
	}
	spans := []*span{section}
	for _, act := range c.Doing {
		if act.Share < leastShare {
			continue
		}
		at, line := section, act.frame.Line
		if act.frame.File != site.File || line < site.Line || line > last+1 {
			index := slices.IndexFunc(spans[1:], func(other *span) bool { return other.file == act.frame.File && slices.Contains(other.numbers, line) })
			if index < 0 {
				index = len(spans) - 1
				spans = append(spans, &span{title: act.frame.Place() + " runs in that section", file: act.frame.File, notes: map[int]string{}})
			}
			at = spans[index+1]
		}
		if !slices.Contains(at.numbers, line) {
			at.numbers = slices.Compact(slices.Sorted(slices.Values(append(at.numbers, lines(line-around, line+around)...))))
		}
		at.notes[line] = strings.TrimPrefix(at.notes[line]+"; "+percent(act.Share)+" is "+act.What, "; ")
	}
	return spans
}

// Listings has the source of the guilty sections, as far as the recording does.
func (s *Summary) Listings() (listings []Listing) {
	for _, c := range s.Guilty() {
		for _, span := range c.spans() {
			listing := Listing{Title: span.title}
			for _, number := range span.numbers {
				if text, known := s.sources[filepath.ToSlash(span.file)].Lines[number]; known {
					listing.Lines = append(listing.Lines, Line{number, text, span.notes[number]})
				}
			}
			if len(listing.Lines) > 0 {
				listings = append(listings, listing)
			}
		}
	}
	return listings
}

// AttachSource copies the lines of the guilty sections into a recording, from files that are here and unchanged since its build.
func AttachSource(file *recfile.File) {
	if file.Method == recfile.Orders { // it has no waits, and its summary searches for cycles
		return
	}
	for _, c := range Summarize(file).Guilty() {
		for _, span := range c.spans() {
			name := filepath.ToSlash(span.file)
			source := file.Sources[name]
			lines, kept := excerpt.Lines(span.file, source.Digest), map[int]string{}
			maps.Copy(kept, source.Lines)
			for _, number := range span.numbers {
				if number <= len(lines) {
					kept[number] = cmp.Or(kept[number], lines[number-1])
				}
			}
			if len(kept) > 0 {
				file.Sources[name] = recfile.SourceFile{Digest: source.Digest, Lines: kept}
			}
		}
	}
}
