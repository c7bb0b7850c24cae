package disk

import (
	"hash/crc32"
	"strings"
	"sync"
)

// keyLocks order the calls on each key. Keys share locks, so a call holds one at a time.
type keyLocks struct {
	buckets sync.RWMutex
	stripes [1024]sync.RWMutex
}

// of ignores case, as some filesystems do.
func (l *keyLocks) of(bucket, key string) *sync.RWMutex {
	return &l.stripes[crc32.ChecksumIEEE([]byte(bucket+"/"+strings.ToLower(key)))%uint32(len(l.stripes))]
}

func (l *keyLocks) read(bucket, key string) (unlock func()) {
	lock := l.of(bucket, key)
	lock.RLock()
	return lock.RUnlock
}

func (l *keyLocks) write(bucket, key string) (unlock func()) {
	lock := l.of(bucket, key)
	lock.Lock()
	return lock.Unlock
}

func (l *keyLocks) all() (unlock func()) {
	l.buckets.Lock()
	for i := range l.stripes {
		l.stripes[i].Lock()
	}
	return func() {
		for i := range l.stripes {
			l.stripes[i].Unlock()
		}
		l.buckets.Unlock()
	}
}
