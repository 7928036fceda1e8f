package gocmd

import (
	"slices"
	"strings"
)

// Coverage returns the flags in GOFLAGS that turn coverage on. With those the go command compiles
// a covered package from the files on disk, whatever an overlay says.
func (e Env) Coverage() []string {
	return slices.DeleteFunc(SplitWords(e.GOFLAGS), func(flag string) bool { return !isCoverage(flag) })
}

// WithoutCoverage returns GOFLAGS as NAME=value, without those flags.
func (e Env) WithoutCoverage() string {
	// The blank keeps it from being empty, which would let `go env -w` have its say.
	return "GOFLAGS=" + JoinWords(slices.DeleteFunc(SplitWords(e.GOFLAGS), isCoverage)) + " "
}

func isCoverage(flag string) bool {
	flag = strings.TrimPrefix(strings.TrimLeft(flag, "-"), "test.")
	return strings.HasPrefix(flag, "cover") && flag != "cover=false"
}
