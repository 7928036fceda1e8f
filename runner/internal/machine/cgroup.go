package machine

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// cgroups are the Linux control groups, version 1 or 2, that can limit this
// process's CPU. Elsewhere there are none. gopsutil does not know of them.
type cgroups struct {
	root    fs.FS
	folders []string
}

var ownCgroups = sync.OnceValue(func() cgroups { return findCgroups(os.DirFS("/")) })

func findCgroups(root fs.FS) cgroups {
	c := cgroups{root: root}
	for _, line := range c.fields("proc/self", "cgroup") {
		parts := strings.SplitN(line, ":", 3)
		if len(parts) < 3 || parts[1] != "" && !slices.Contains(strings.Split(parts[1], ","), "cpu") {
			continue
		}
		// An ancestor's limit binds too, and a container may see only the top.
		for group := path.Join("/", parts[2]); ; group = path.Dir(group) {
			c.folders = append(c.folders, path.Join("sys/fs/cgroup", parts[1], group))
			if group == "/" {
				break
			}
		}
	}
	return c
}

func (c cgroups) fields(folder, name string) []string {
	text, _ := fs.ReadFile(c.root, path.Join(folder, name))
	return strings.Fields(string(text))
}

// quota returns the tightest limit in CPUs, or 0 if there is none.
func (c cgroups) quota() (cpus float64) {
	for _, folder := range c.folders {
		limit := slices.Concat(c.fields(folder, "cpu.max"), c.fields(folder, "cpu.cfs_quota_us"), c.fields(folder, "cpu.cfs_period_us"))
		if len(limit) != 2 {
			continue
		}
		allowed, _ := strconv.ParseFloat(limit[0], 64) // "max" and -1 mean no limit
		period, _ := strconv.ParseFloat(limit[1], 64)
		if allowed > 0 && period > 0 && (cpus == 0 || allowed/period < cpus) {
			cpus = allowed / period
		}
	}
	return cpus
}

func (c cgroups) throttled() (total time.Duration) {
	unit := map[string]time.Duration{"throttled_usec": time.Microsecond, "throttled_time": time.Nanosecond}
	for _, folder := range c.folders {
		stats := c.fields(folder, "cpu.stat")
		for i := 0; i+1 < len(stats); i += 2 {
			count, _ := strconv.ParseInt(stats[i+1], 10, 64)
			total += time.Duration(count) * unit[stats[i]]
		}
	}
	return total
}
