package machine

import (
	"fmt"
	"io/fs"
	"os"
	"sync"
)

// gaugePair is the two CPUs between which every gauge goes, or -1 twice. On a machine with several
// cache domains, two threads that land anywhere would read a change of state where there is none.
var gaugePair = sync.OnceValue(func() [2]int { return choosePair(os.DirFS("/"), allowedCPUs()) })

// choosePair prefers two cores of one last-level cache. It starts from the highest
// numbers, since the lowest take most of the interrupts.
func choosePair(root fs.FS, allowed []int) [2]int {
	if len(allowed) < 2 {
		return [2]int{-1, -1}
	}
	shares := func(a, b int, list string) bool {
		read := func(number int) string {
			text, _ := fs.ReadFile(root, fmt.Sprintf("sys/devices/system/cpu/cpu%d/%s", number, list))
			return string(text)
		}
		return read(a) != "" && read(a) == read(b)
	}
	last := allowed[len(allowed)-1]
	best, bestScore := 0, -1
	for i := len(allowed) - 2; i >= 0 && bestScore < 3; i-- {
		score := 0
		if !shares(last, allowed[i], "topology/thread_siblings_list") {
			score += 2
		}
		if shares(last, allowed[i], "cache/index3/shared_cpu_list") {
			score++
		}
		if score > bestScore {
			best, bestScore = allowed[i], score
		}
	}
	return [2]int{last, best}
}
