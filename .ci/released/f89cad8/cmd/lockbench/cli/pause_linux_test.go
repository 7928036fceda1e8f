package cli_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/released/must"
)

// childrenOf returns the children of a process, and the CPU time of the busiest in ticks.
func childrenOf(parent int) (pids []int, ticks int) {
	for _, path := range must.Get(filepath.Glob("/proc/[0-9]*/stat")) {
		stat, _ := os.ReadFile(path)
		fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
		if len(fields) < 12 || fields[1] != fmt.Sprint(parent) {
			continue
		}
		var pid, used int
		must.Get(fmt.Sscan(filepath.Base(filepath.Dir(path))+" "+fields[11], &pid, &used))
		pids, ticks = append(pids, pid), max(ticks, used)
	}
	return pids, ticks
}
