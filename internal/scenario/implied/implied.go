// Package implied gives the values of the parameters that a cell leaves out. Workloads omit these values from
// cells, and results restore them, so a new parameter changes no old cell. It is the one table that the making
// of a plan and the reading of a result file share for that.
package implied

// values is part of the result file's format: an entry here can never change.
var values = map[string]string{
	"kind": "lock", "hold-dist": "fixed", "think-dist": "fixed", "hold-mode": "cpu", "think-mode": "cpu", "key-dist": "uniform",
	"lines": "1", "batch": "1", "depth": "1", "timeout": "0", "rate": "0", "arrival": "poisson", "background": "0",
}

// Default returns the value of a parameter that is left out, or "" if it has none.
func Default(param string) string { return values[param] }

// Value returns a parameter's value, whether params give it or leave it out.
func Value(params map[string]string, param string) string {
	if value := params[param]; value != "" {
		return value
	}
	return values[param]
}
