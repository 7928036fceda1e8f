// Package process ties a child process to its parent. Whatever starts a trial, a user's binary or the base of a
// gate does so with its help, so that those end when lockbench does.
package process
