package sketch

import (
	"sync"
	"sync/atomic"
)

// A lazy is a value that is built when it is first needed. Unlike sync.Once, it tries again
// if building did not return, as when there was no memory for it.
type lazy[T any] struct {
	building sync.Mutex
	value    atomic.Pointer[T]
}

func (l *lazy[T]) isBuilt() bool { return l.value.Load() != nil }

func (l *lazy[T]) get(build func() *T) *T {
	if value := l.value.Load(); value != nil {
		return value
	}
	l.building.Lock()
	defer l.building.Unlock()
	if !l.isBuilt() {
		l.value.Store(build())
	}
	return l.value.Load()
}
