package machine

import (
	"fmt"
	"testing"
	"testing/fstest"
	"time"

	"github.com/shirou/gopsutil/v3/cpu"

	"github.com/lockbench/lockbench/results"
)

func TestCgroups(t *testing.T) {
	for _, test := range []struct {
		files     map[string]string
		quota     float64
		throttled time.Duration
	}{
		{nil, 0, 0},
		{map[string]string{
			"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/cpu.max": "max 100000\n", "sys/fs/cgroup/a/cpu.max": "150000 100000\n",
			"sys/fs/cgroup/a/cpu.stat": "usage_usec 9\nthrottled_usec 7\n",
		}, 1.5, 7 * time.Microsecond},
		{map[string]string{
			"proc/self/cgroup": "4:memory:/x\n2:cpu,cpuacct:/docker/hidden\n", "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "50000\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000\n", "sys/fs/cgroup/cpu,cpuacct/cpu.stat": "throttled_time 5\n",
		}, 0.5, 5},
	} {
		root := fstest.MapFS{}
		for name, text := range test.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if c := findCgroups(root); c.quota() != test.quota || c.throttled() != test.throttled {
			t.Errorf("%v: quota %v, throttled %v", test.files, c.quota(), c.throttled())
		}
	}
}

func TestOnlyTheCPUsOfACpusetCount(t *testing.T) {
	times := make([]cpu.TimesStat, 64)
	for i := range times {
		times[i] = cpu.TimesStat{CPU: fmt.Sprint("cpu", i), User: 1, Steal: 2}
	}
	for want, allowed := range map[time.Duration][]int{2: {40, 41}, 64: nil} {
		c := addUp(times, allowed)
		if c.Busy != want*time.Second || c.Steal != 2*want*time.Second {
			t.Errorf("CPUs %v: %+v", allowed, c)
		}
	}
	c := addUp(nil, nil)
	if c.Busy != 0 {
		t.Errorf("without times: %+v", c)
	}
}

func TestTheGaugeKeepsToOneCacheDomain(t *testing.T) {
	root := fstest.MapFS{} // 192 CPUs: eight cores to a cache, and CPU n+96 is the sibling of n
	var all []int
	for n := range 192 {
		folder, core := fmt.Sprint("sys/devices/system/cpu/cpu", n), n%96
		root[folder+"/topology/thread_siblings_list"] = &fstest.MapFile{Data: fmt.Append(nil, core, core+96)}
		root[folder+"/cache/index3/shared_cpu_list"] = &fstest.MapFile{Data: fmt.Append(nil, core/8)}
		all = append(all, n)
	}
	for want, allowed := range map[[2]int][]int{{191, 190}: all, {104, 9}: {0, 8, 9, 16, 96, 104}, {96, 0}: {0, 96}, {-1, -1}: {3}} {
		if got := choosePair(root, allowed); got != want {
			t.Errorf("of %v it chose %v, want %v", allowed, got, want)
		}
	}
}

func TestArmPartsWithoutANameDiffer(t *testing.T) {
	hostOf := func(part string) (h results.Host) {
		h.CPU, h.CPUID = identify([]cpu.InfoStat{{VendorID: "ARM", ModelName: "Undefined", Model: part}})
		return h
	}
	if a, b := hostOf("0xd4f"), hostOf("0xd84"); a.SameHardware(b) || !a.SameHardware(a) || !a.SameHardware(results.Host{CPU: "Undefined"}) {
		t.Errorf("%s and %s", a.Hardware(), b.Hardware())
	}
}

func TestACoarseClockIsNotGauged(t *testing.T) {
	if gauge := Gauge(results.Calibration{StepNS: 1, ClockTickNS: 15.6e6}, 2); gauge != (results.Probe{}) {
		t.Errorf("%+v", gauge)
	}
}
