package results

import (
	"cmp"
	"fmt"

	"github.com/lockbench/lockbench/internal/text/units"
)

// Hardware is equal for hosts whose absolute figures can be compared.
func (h Host) Hardware() string {
	name := cmp.Or(h.CPU, "unknown CPU")
	if h.CPUID != "" {
		name += " (" + h.CPUID + ")"
	}
	cpus := units.Plural(h.UsableCPUs, "CPU")
	if h.CPUs > h.UsableCPUs {
		cpus = fmt.Sprintf("%d of %d CPUs", h.UsableCPUs, h.CPUs)
	}
	return fmt.Sprintf("%s, %s, %s/%s", name, cpus, h.OS, h.Arch)
}

// SameHardware reports whether Hardware is equal, as far as both hosts say. Files
// of the first release have no CPUID for arm64.
func (h Host) SameHardware(other Host) bool {
	if h.CPUID == "" || other.CPUID == "" {
		h.CPUID, other.CPUID = "", ""
	}
	return h.Hardware() == other.Hardware()
}

// WatchedCPUs is the number of CPUs over which a trial's other load and steal time are summed.
func (h Host) WatchedCPUs() int { return cmp.Or(h.AllowedCPUs, h.CPUs) }
