// Package process ties a child process to its parent.
package process
