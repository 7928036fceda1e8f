// Package must is for the steps of a test that only set it up. An error there is a panic. Only tests import it.
package must

// Do panics on an error.
func Do(err error) {
	if err != nil {
		panic(err)
	}
}

// Get returns value, or panics on an error.
func Get[T any](value T, err error) T {
	Do(err)
	return value
}
