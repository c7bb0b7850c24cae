package fastpath

import (
	"sync"
	"sync/atomic"
)

const (
	copySize = 256 << 10
	// maxLargeBuffers bounds the memory of slow transfers, each of which keeps its buffer to its end.
	maxLargeBuffers = 128
)

var (
	messageBuffers = sync.Pool{New: func() any { return new([smallMessage]byte) }}
	copyBuffers    = sync.Pool{New: func() any { return new([copySize]byte) }}
	largeBuffers   quota
)

// quota counts what is lent out of something that the whole process shares.
type quota struct{ lent atomic.Int32 }

func (q *quota) take(most int32) bool {
	if q.lent.Add(1) > most {
		q.giveBack()
		return false
	}
	return true
}

func (q *quota) giveBack() { q.lent.Add(-1) }

// TakeBuffer lends a buffer for copying a body of that size, or of unknown size if it is
// negative. The buffer is a small one if that will do, or if many large ones are lent.
func TakeBuffer(size int64) []byte {
	if (size < 0 || size > smallMessage) && largeBuffers.take(maxLargeBuffers) {
		buffer, _ := copyBuffers.Get().(*[copySize]byte)
		return buffer[:]
	}
	buffer, _ := messageBuffers.Get().(*[smallMessage]byte)
	return buffer[:]
}

// ReturnBuffer takes back what TakeBuffer gave.
func ReturnBuffer(buffer []byte) {
	if len(buffer) == copySize {
		copyBuffers.Put((*[copySize]byte)(buffer))
		largeBuffers.giveBack()
		return
	}
	messageBuffers.Put((*[smallMessage]byte)(buffer))
}
