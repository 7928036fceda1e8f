package machine

import (
	"testing"
	"testing/fstest"
	"time"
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
