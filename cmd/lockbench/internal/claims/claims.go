// Package claims tests textbook beliefs about locks. Each belief is declared with its experiments and criteria;
// no verdict is. Package cli measures the experiments as plans, and gets back from their results a verdict on
// each belief, with its table.
package claims

import (
	"math"
	"time"

	"github.com/lockbench/lockbench/results"
)

// A Claim is a belief, and the experiments that all must bear it out.
type Claim struct {
	Name, Belief string
	Experiments  []Experiment
}

// An Experiment is one run, and the range in which a ratio of two of its figures must lie.
type Experiment struct {
	Setting     string // when, in words
	Flags       string // of `lockbench run`
	Metric      results.Metric
	A, B        Pick
	Least, Most float64
	Duration    time.Duration // of a window, if the experiment needs its own
}

// A Pick names one cell of an experiment's run, or a worker group of it.
type Pick struct {
	Impl, Group  string
	Param, Value string
	Label        string // in place of a long name
}

var unlimited = math.Inf(1)

// clearly is the margin by which a thing must be better to count as better.
const clearly = 1.05

func impl(name string) Pick { return Pick{Impl: name} }

// beats expects a's throughput to be clearly above b's.
func beats(setting, flags, a, b string) Experiment {
	return Experiment{setting, flags + " --impl " + a + "," + b, results.Throughput, impl(a), impl(b), clearly, unlimited, 0}
}

func (e Experiment) within(least, most float64) Experiment {
	e.Least, e.Most = least, most
	return e
}

func (e Experiment) in(metric results.Metric) Experiment {
	e.Metric = metric
	return e
}

func (e Experiment) calling(a, b string) Experiment {
	e.A.Label, e.B.Label = a, b
	return e
}

func (e Experiment) lasting(window time.Duration) Experiment {
	e.Duration = window
	return e
}

// All returns the claims.
func All() []Claim {
	const (
		hot   = "--workload hot-lock"
		short = hot + " --hold 100ns --think 200ns"
		// Two workers, since with one for each core the lock would be saturated on a large machine.
		light = "--workload write-heavy --workers 2 --hold 50ns --think 500ns"
		// A bias is revoked once, so only monitors that are new to the window can show its cost.
		fresh    = hot + " --workers 2 --keys 65536 --warmup 0"
		monitors = "striped:lock=monitor:stripes=65536"
		unbiased = "striped:bias=off:lock=monitor:stripes=65536"
	)
	return []Claim{
		{"nonfair-faster", "A nonfair lock is 5–10 times faster than a fair one.", []Experiment{
			beats("empty sections", hot, "aqs-nonfair", "aqs-fair").within(5, 10),
			beats("short sections", short, "aqs-nonfair", "aqs-fair").within(5, 10),
		}},
		{"fair-prevents-starvation", "A fair lock prevents starvation.", []Experiment{
			{"beside a hog, on a fair lock", "--workload starvation --impl aqs-fair", results.Throughput,
				Pick{Impl: "aqs-fair", Group: "victim"}, Pick{Impl: "aqs-fair", Group: "hog"}, 0.25, unlimited, 0},
			{"beside a hog, against a nonfair lock", "--workload starvation --impl aqs-fair,aqs-nonfair", results.Throughput,
				Pick{Impl: "aqs-fair", Group: "victim"}, Pick{Impl: "aqs-nonfair", Group: "victim"}, 2, unlimited, 0},
		}},
		{"spinning", "Spinning wins when holds are short and contention is low, and wastes CPU otherwise.", []Experiment{
			beats("short holds, two workers", light, "spin", "mutex"),
			beats("long holds, many workers", "--workload long-hold --think 0", "spin", "mutex").in(results.CPUPerOp).within(1.25, unlimited),
		}},
		{"rw-needs-reads", "An RW lock pays only when reads far outnumber writes.", []Experiment{
			beats("99% reads", "--workload read-heavy --hold 2us --read-ratio 99%", "rwmutex", "mutex"),
			beats("50% reads", "--workload balanced --hold 2us", "rwmutex", "mutex").within(0, clearly),
		}},
		{"cas", "CAS beats locking under low contention and burns CPU under high.", []Experiment{
			beats("a lock or word for each of 1024 keys", "--workload write-heavy --hold 0 --think 0 --keys 1024", "cas", "striped:stripes=1024"),
			beats("one key, all writes", hot+" --hold 2us", "cas", "mutex").in(results.CPUPerOp).within(1.25, unlimited),
		}},
		{"striping", "Striping raises throughput.", []Experiment{
			beats("64 keys", "--workload write-heavy", "striped", "mutex"),
			beats("one key", "--workload write-heavy --keys 1", "striped", "mutex"),
		}},
		{"two-lock-queue", "Separate put and take locks beat one lock.", []Experiment{
			beats("one producer, one consumer", "--workload queue --producers 1 --consumers 1", "queue-linked", "queue-array"),
			beats("several of each", "--workload queue --producers 2x --consumers 2x", "queue-linked", "queue-array"),
		}},
		{"coarsening", "Coarsening many tiny acquisitions helps.", []Experiment{
			{"sections of 10ns", hot + " --hold 10ns --impl mutex --batch 1,32", results.Throughput,
				Pick{Impl: "mutex", Param: "batch", Value: "32"}, Pick{Impl: "mutex", Param: "batch", Value: "1"}, clearly, unlimited, 0},
		}},
		{"bias", "Bias helps one owner and hurts several.", []Experiment{
			beats("one owner", "--workload uncontended", "monitor", "monitor:bias=off"),
			beats("two that come to each of many new monitors", fresh, monitors, unbiased).within(0, 1/clearly).
				calling("biased", "unbiased").lasting(3 * time.Millisecond),
		}},
		{"unshared-lock-is-free", "A lock that is never shared is free (the JVM elides it; does Go?).", []Experiment{
			beats("a sync.Mutex that only one goroutine sees", "--workload uncontended", "noop:lock=local", "noop").within(0.9, unlimited),
		}},
		{"pools", "Reusing pooled workers beats starting one per task, and work stealing beats a shared queue on recursive tasks.", []Experiment{
			beats("tasks of 1us", "--workload tasks", "pool-fixed", "pool-goroutine"),
			beats("recursive tasks", "--workload fork-join", "pool-stealing", "pool-fixed"),
		}},
	}
}
