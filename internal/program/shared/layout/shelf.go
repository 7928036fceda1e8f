package layout

import (
	"os"
	"slices"
	"sync"
)

// A shelf bounds the disk space of the layouts of all programs. It removes those that were used longest ago.
type shelf struct {
	mu    sync.Mutex
	files []shelved // the latest last
	room  int64
}

type shelved struct {
	path string
	size int64
}

var kept = shelf{room: 1 << 30}

// touch reports whether path is on the shelf.
func (s *shelf) touch(path string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	at := slices.IndexFunc(s.files, func(f shelved) bool { return f.path == path })
	if at < 0 {
		return false
	}
	file := s.files[at]
	s.files = append(slices.Delete(s.files, at, at+1), file)
	return true
}

func (s *shelf) add(path string, size int64) {
	const alwaysKept = 4 // the two sides of a pair, and of the one before
	s.mu.Lock()
	defer s.mu.Unlock()
	s.files, s.room = append(s.files, shelved{path, size}), s.room-size
	for s.room < 0 && len(s.files) > alwaysKept {
		os.Remove(s.files[0].path)
		s.files, s.room = s.files[1:], s.room+s.files[0].size
	}
}
