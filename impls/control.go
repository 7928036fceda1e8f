package impls

import "sync"

// control describes something that is called like a lock but guards nothing.
func control(name string, calls sync.Locker) Impl {
	return Impl{Name: name, kind: KindLock, open: func(Size) Instance { return Instance{Control: calls} }}
}

type noLock struct{}

func (noLock) Lock()   {}
func (noLock) Unlock() {}

// localMutex locks a mutex that no other code can see, which a compiler could therefore remove.
type localMutex struct{ noLock }

func (localMutex) Lock() {
	var mu sync.Mutex
	mu.Lock()
	defer mu.Unlock()
}
