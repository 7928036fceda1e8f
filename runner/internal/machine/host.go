package machine

import (
	"math"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/shirou/gopsutil/v3/cpu"
	"github.com/shirou/gopsutil/v3/host"
	"github.com/shirou/gopsutil/v3/load"
	"github.com/shirou/gopsutil/v3/mem"

	"github.com/lockbench/lockbench/results"
)

// Describe returns the facts that this platform gives, and leaves out the rest.
func Describe() results.Host {
	h := results.Host{OS: runtime.GOOS, Arch: runtime.GOARCH, CPUs: runtime.NumCPU(), UsableCPUs: runtime.NumCPU()}
	if h.Quota = ownCgroups().quota(); h.Quota > 0 {
		h.UsableCPUs = min(h.UsableCPUs, int(math.Ceil(h.Quota)))
	}
	h.Name, _ = os.Hostname()
	h.Kernel, _ = host.KernelVersion()
	h.Virtualization, _, _ = host.Virtualization()
	if platform, _, version, err := host.PlatformInformation(); err == nil {
		h.Platform = strings.TrimSpace(platform + " " + version)
	}
	if infos, _ := cpu.Info(); len(infos) > 0 { // it can be empty without an error
		h.CPU = strings.TrimSpace(infos[0].ModelName)
		if infos[0].Family != "" && infos[0].Model != "" {
			h.CPUID = "family " + infos[0].Family + " model " + infos[0].Model
		}
	}
	if count, err := cpu.Counts(true); err == nil {
		h.CPUs = max(h.CPUs, count)
	}
	if memory, err := mem.VirtualMemory(); err == nil {
		h.MemoryBytes = memory.Total
	}
	if runtime.GOOS != "windows" { // where gopsutil would sample in the background
		if average, err := load.Avg(); err == nil {
			h.Load = average.Load1
		}
	}
	return h
}

// Counters are the machine's running totals of CPU time.
type Counters struct {
	Busy      time.Duration // 0 if the platform does not say
	Steal     time.Duration
	Throttled time.Duration
}

// ReadCounters reads the totals.
func ReadCounters() Counters {
	c := Counters{Throttled: ownCgroups().throttled()}
	if times, _ := cpu.Times(false); len(times) > 0 {
		t := times[0]
		c.Busy = time.Duration((t.User + t.Nice + t.System + t.Irq + t.Softirq) * 1e9)
		c.Steal = time.Duration(t.Steal * 1e9)
	}
	return c
}
