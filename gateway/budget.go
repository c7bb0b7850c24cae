package gateway

import (
	"context"
	"sync"
)

// budget shares something scarce out among access keys.
type budget struct {
	// total is for all keys together and share for any one. Up to floor, a key is never refused.
	total, share, floor int64

	mu   sync.Mutex
	used int64
	held map[string]int64
	// freed is closed when something is given back. It is nil while nobody waits.
	freed chan struct{}
}

func newBudget(total, share, floor int64) *budget {
	return &budget{total: total, share: share, floor: floor, held: map[string]int64{}}
}

func (b *budget) take(key string, amount int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.takeLocked(key, amount)
}

func (b *budget) takeLocked(key string, amount int64) bool {
	held := b.held[key] + amount
	if held > b.floor && (held > b.share || b.used+amount > b.total) {
		return false
	}
	b.held[key], b.used = held, b.used+amount
	return true
}

// await is take with a wait. There is no queue, so that a large amount never holds small ones up.
func (b *budget) await(ctx context.Context, key string, amount int64) bool {
	for {
		b.mu.Lock()
		if b.takeLocked(key, amount) {
			b.mu.Unlock()
			return true
		}
		if b.freed == nil {
			b.freed = make(chan struct{})
		}
		freed := b.freed
		b.mu.Unlock()
		select {
		case <-freed:
		case <-ctx.Done():
			return false
		}
	}
}

func (b *budget) giveBack(key string, amount int64) {
	if amount == 0 {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.used -= amount
	if b.held[key] -= amount; b.held[key] == 0 {
		delete(b.held, key)
	}
	if b.freed != nil {
		close(b.freed)
		b.freed = nil
	}
}
