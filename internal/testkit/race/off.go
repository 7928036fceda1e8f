//go:build !race

// Package race tells whether the race detector is built in. Only tests import it, to leave out what does not
// hold under the detector.
package race

// Enabled is true in a build with the race detector.
const Enabled = false
