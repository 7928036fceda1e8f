// Package house has a project's own lock types.
package house

import "sync"

type Embedding struct{ sync.RWMutex }

type Defined sync.Mutex

func (m *Defined) Lock()   { (*sync.Mutex)(m).Lock() }
func (m *Defined) Unlock() { (*sync.Mutex)(m).Unlock() }

type Optional struct {
	inner sync.Mutex
	off   bool
}

//go:noinline
func (m *Optional) Lock() {
	if !m.off {
		m.inner.Lock()
	}
}

//go:noinline
func (m *Optional) Unlock() {
	if !m.off {
		m.inner.Unlock()
	}
}
