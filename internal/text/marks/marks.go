// Package marks has the qualifiers that plans, tables and plots put after the name of a scenario.
package marks

import "strings"

// Oversubscribed returns a scenario's name, which may be empty, marked if its GOMAXPROCS is above the usable CPUs.
func Oversubscribed(name string, oversubscribed bool) string {
	if !oversubscribed {
		return name
	}
	return strings.TrimSpace(name + " (oversubscribed)")
}
