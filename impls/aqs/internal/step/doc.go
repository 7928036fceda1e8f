// Package step names every operation through which goroutines in package aqs affect one another. In a normal
// build each is the standard library's own, at no cost. With the build tag "explore" each is a point where a
// test's scheduler may switch goroutines. Only aqs calls it.
package step
