package subject

import (
	"os"
	"os/exec"
	"reflect"
	"sync"
	"testing"
	"time"
)

var (
	sum  int
	sink *int
)

func BenchmarkSleepAfterWork(b *testing.B) {
	for i := range 200_000_000 {
		sum += i
	}
	for b.Loop() {
		time.Sleep(time.Millisecond)
	}
}

func BenchmarkHalfAllocates(b *testing.B) {
	for i := range b.N {
		if i%2 == 0 {
			sink = new(int)
		}
	}
}

func BenchmarkCalls(b *testing.B) {
	var calls, all int
	report := func(b *testing.B) {
		calls, all = calls+1, all+b.N
		b.ReportMetric(float64(calls), "calls")
		b.ReportMetric(float64(all), "all")
	}
	b.Run("n", report)
	b.Run("loop", func(b *testing.B) {
		for b.Loop() {
		}
		report(b)
	})
}

func queueUp() {
	var mu sync.Mutex
	var all sync.WaitGroup
	mu.Lock()
	for range 128 {
		all.Go(func() {
			mu.Lock()
			defer mu.Unlock()
		})
	}
	time.Sleep(10 * time.Millisecond)
	mu.Unlock()
	all.Wait()
}

func BenchmarkWaits(b *testing.B) {
	b.Run("timed", func(b *testing.B) {
		for b.Loop() {
			queueUp()
		}
	})
	b.Run("in-set-up", func(b *testing.B) {
		queueUp()
		for b.Loop() {
		}
	})
}

var object *[40]byte

func BenchmarkAddresses(b *testing.B) {
	object = new([40]byte)
	b.ReportMetric(float64(reflect.ValueOf(queueUp).Pointer()), "function")
	b.ReportMetric(float64(reflect.ValueOf(&sum).Pointer()%128), "variable")
	b.ReportMetric(float64(reflect.ValueOf(object).Pointer()%4096), "object")
}

var readAtStart, _ = os.ReadFile("go.mod")

func BenchmarkStarts(*testing.B) { _ = exec.Command(os.Args[0], "-test.run=^$").Run() }

func BenchmarkGrain(b *testing.B) {
	var once sync.Once
	b.RunParallel(func(pb *testing.PB) {
		once.Do(func() { b.ReportMetric(float64(reflect.ValueOf(pb).Elem().FieldByName("grain").Uint()), "grain") })
		for pb.Next() {
		}
	})
}

func BenchmarkOwnTime(b *testing.B) { b.ReportMetric(7e9, "ns/op") }

func BenchmarkTimedSetUp(b *testing.B) {
	time.Sleep(20 * time.Millisecond)
	for range b.N {
		for i := range 100 {
			sum += i
		}
	}
}

func BenchmarkEndless(b *testing.B) { time.Sleep(time.Hour) }

func BenchmarkSlowParallel(b *testing.B) {
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			time.Sleep(5 * time.Millisecond)
		}
	})
}
