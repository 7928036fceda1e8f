// Package standin gives a usable zero value to locks that otherwise need a constructor, so that they can replace
// a sync.Mutex wherever one is declared. Each is set up by its first acquisition; later ones pay one load for
// that. Package rewrite compiles them into a user's program, as candidates for `lockbench try`.
package standin
