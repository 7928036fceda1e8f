package workloads

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/text/names"
	"github.com/lockbench/lockbench/internal/text/units"
)

var kinds = []string{"lock", "map", "queue", "pool", "rendezvous"}

// A Param is one setting of a workload: a flag, and a key in workload files.
type Param struct {
	Name    string
	Help    string
	Choices []string // for completion

	kinds  string // that it serves, separated by spaces
	shared bool   // one value serves all groups
	// set parses text into the draft and returns its canonical spelling.
	set func(d *draft, text string) (string, error)
}

func (p Param) serves(kind string) bool { return slices.Contains(strings.Fields(p.kinds), kind) }

// Canonical checks a value and returns it as cells spell it.
func (p Param) Canonical(text string) (string, error) { return p.set(&draft{procs: 1}, text) }

// Params returns every parameter. A later one overrides an earlier, as read-hold does hold.
func Params() []Param { return params }

func findParam(name string) (Param, bool) {
	if at := slices.IndexFunc(params, func(p Param) bool { return p.Name == name }); at >= 0 {
		return params[at], true
	}
	return Param{}, false
}

var params = []Param{
	{Name: "workers", kinds: "lock map pool", Help: "goroutines: 8, or 2x for twice GOMAXPROCS",
		set: goroutines(func(d *draft, n int) { d.Workers = n })},
	{Name: "read-ratio", kinds: "lock map", Help: "share of operations that read: 0.95 or 95%",
		set: ratio(func(d *draft, r float64) { d.ReadRatio = r })},
	{Name: "hold", kinds: "lock queue pool rendezvous", Help: "work in the section (or per item, task or phase): 250ns",
		set: duration(func(d *draft, t time.Duration) { d.ReadHold, d.WriteHold = t, t })},
	{Name: "think", kinds: "lock map queue pool", Help: "work between operations: 250ns",
		set: duration(func(d *draft, t time.Duration) { d.Think = t })},
	{Name: "keys", kinds: "lock map", shared: true, Help: "records in the table",
		set: count(1, maxKeys, func(d *draft, n int) { d.Keys = n })},
	{Name: "read-hold", kinds: "lock", Help: "hold of reads, where it differs",
		set: duration(func(d *draft, t time.Duration) { d.ReadHold = t })},
	{Name: "write-hold", kinds: "lock", Help: "hold of writes, where it differs",
		set: duration(func(d *draft, t time.Duration) { d.WriteHold = t })},
	{Name: "hold-dist", kinds: "lock queue rendezvous", Choices: distributions,
		Help: "fixed, uniform, exponential, lognormal:sigma=1, bimodal:long=1ms:share=1%, quantiles:p50=1us:p99=9us",
		set: func(d *draft, text string) (string, error) {
			canonical, err := d.HoldDist.parse(text)
			d.WriteHoldDist = d.HoldDist
			return canonical, err
		}},
	{Name: "write-hold-dist", kinds: "lock", Choices: distributions, Help: "as --hold-dist, for writes, where it differs",
		set: func(d *draft, text string) (string, error) { return d.WriteHoldDist.parse(text) }},
	{Name: "think-dist", kinds: "lock map queue pool", Choices: distributions, Help: "as --hold-dist, for think",
		set: func(d *draft, text string) (string, error) { return d.ThinkDist.parse(text) }},
	{Name: "hold-mode", kinds: "lock queue pool", Choices: modes, Help: "cpu, or sleep to block as I/O would",
		set: mode("hold mode", func(d *draft, sleeps bool) { d.HoldSleeps = sleeps })},
	{Name: "think-mode", kinds: "lock map queue pool", Choices: modes, Help: "as --hold-mode, for think",
		set: mode("think mode", func(d *draft, sleeps bool) { d.ThinkSleeps = sleeps })},
	{Name: "lines", kinds: "lock", shared: true, Help: "cache lines that a section touches",
		set: count(1, 4096, func(d *draft, n int) { d.Lines = n })},
	{Name: "key-dist", kinds: "lock map", Choices: keyDistributions, Help: "uniform, zipf:skew=0.99, hotspot:keys=10%:share=90%",
		set: func(d *draft, text string) (string, error) { return d.KeyDist.parse(text) }},
	{Name: "batch", kinds: "lock", Help: "operations per acquisition",
		set: count(1, 1<<16, func(d *draft, n int) { d.Batch = n })},
	{Name: "depth", kinds: "lock", Help: "nested acquisitions around a section",
		set: count(1, 1000, func(d *draft, n int) { d.Depth = n })},
	{Name: "timeout", kinds: "lock", Help: "give up an acquisition after this long; 0 never does",
		set: duration(func(d *draft, t time.Duration) { d.Timeout = t })},
	{Name: "rate", kinds: "lock map queue pool", Help: "operations a second in all, as an open loop: 200k; 0 is a closed loop",
		set: count(0, 1e9, func(d *draft, n int) { d.Rate = float64(n) })},
	{Name: "arrival", kinds: "lock map queue pool", Choices: arrivals, Help: "with --rate: poisson, constant, bursty:size=16",
		set: func(d *draft, text string) (string, error) { return d.Arrival.parse(text) }},
	{Name: "background", kinds: "lock map queue pool rendezvous", shared: true,
		Help: "goroutines that only compute, as the rest of a server does: 8 or 4x",
		set:  goroutinesFrom(0, func(d *draft, n int) { d.Background = n })},
	{Name: "delete-ratio", kinds: "map", Help: "share of a map's writes that delete",
		set: ratio(func(d *draft, r float64) { d.DeleteRatio = r })},
	{Name: "producers", kinds: "queue", Help: "goroutines that put into a queue: 4 or 1x",
		set: goroutines(func(d *draft, n int) { d.Workers = n })},
	{Name: "consumers", kinds: "queue", Help: "goroutines that take from a queue: 4 or 1x",
		set: goroutines(func(d *draft, n int) { d.consumers = n })},
	{Name: "capacity", kinds: "queue", Help: "items that a queue holds",
		set: count(1, 1<<22, func(d *draft, n int) { d.Capacity = n })},
	{Name: "pool-size", kinds: "pool", Help: "goroutines of a fixed pool: 8 or 1x",
		set: goroutines(func(d *draft, n int) { d.PoolSize = n })},
	{Name: "in-flight", kinds: "pool", Help: "unfinished tasks that each worker may have in a pool",
		set: count(1, 1<<16, func(d *draft, n int) { d.InFlight = n })},
	{Name: "levels", kinds: "pool", Help: "times that a task forks in two before the hold work",
		set: count(0, 20, func(d *draft, n int) { d.Levels = n })},
	{Name: "parties", kinds: "rendezvous", Help: "goroutines that meet in each phase: 4 or 1x",
		set: goroutines(func(d *draft, n int) { d.Workers = n })},
}

type setter = func(d *draft, text string) (string, error)

// parsed makes a setter from a parser and the printer of its canonical form.
func parsed[T any](parse func(string) (T, error), format func(T) string, store func(*draft, T)) setter {
	return func(d *draft, text string) (string, error) {
		value, err := parse(text)
		store(d, value)
		return format(value), err
	}
}

func count(least, most int, store func(*draft, int)) setter {
	return parsed(func(text string) (int, error) { return units.ParseCount(text, least, most) }, strconv.Itoa, store)
}

func ratio(store func(*draft, float64)) setter { return parsed(units.ParseRatio, units.Number, store) }

func duration(store func(*draft, time.Duration)) setter {
	return parsed(parseWorkTime, units.Duration, store)
}

func parseWorkTime(text string) (time.Duration, error) {
	const longest = 10 * time.Second
	value, err := units.ParseDuration(text)
	if value > longest {
		return 0, fmt.Errorf("%s is past the limit; use at most %s", text, longest)
	}
	return value, err
}

// goroutines reads a count, or a multiple of GOMAXPROCS such as 2x.
func goroutines(store func(*draft, int)) setter { return goroutinesFrom(1, store) }

func goroutinesFrom(least int, store func(*draft, int)) setter {
	return func(d *draft, text string) (string, error) {
		number := strings.TrimRight(strings.TrimSpace(text), "xX×")
		n, err := units.ParseCount(number, least, MaxWorkers)
		if number == strings.TrimSpace(text) || n == 0 {
			store(d, n)
			return strconv.Itoa(n), err
		}
		store(d, n*d.procs)
		return strconv.Itoa(n) + "x", err
	}
}

var modes = []string{"cpu", "sleep"}

// mode reads how a time is spent. An error calls the parameter what.
func mode(what string, store func(d *draft, sleeps bool)) setter {
	return func(d *draft, text string) (string, error) {
		canonical := strings.ToLower(strings.TrimSpace(text))
		if !slices.Contains(modes, canonical) {
			return "", names.Unknown(what, text, modes)
		}
		store(d, canonical == "sleep")
		return canonical, nil
	}
}
