// Package results is what was measured: the result file, its summaries and
// statistics, and their exports. Measuring and reporting meet only here.
//
// Each of those jobs has a package in internal, and this one names what they offer to
// others. The fields and methods of a type are documented where it is declared, as in
//
//	go doc github.com/lockbench/lockbench/results/internal/schema.Trial
package results
