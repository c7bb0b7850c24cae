package gateway

import (
	"context"
	"sync"
)

// allowance is the size of a budget.
type allowance struct {
	// total is for all keys together, and share for any one.
	total, share int64
	// reserve comes on top of total, for keys that hold no more than little.
	reserve, little int64
}

// budget shares something scarce out among access keys.
type budget struct {
	allowance

	mu   sync.Mutex
	used int64
	held map[string]int64
	// freed is closed when something is given back. It is nil while nobody waits.
	freed chan struct{}
}

func newBudget(size allowance) *budget {
	return &budget{allowance: size, held: map[string]int64{}}
}

func (b *budget) take(key string, amount int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.takeLocked(key, amount)
}

func (b *budget) takeLocked(key string, amount int64) bool {
	held, room := b.held[key]+amount, b.total-b.used
	if held <= b.little {
		room += b.reserve
	}
	if held > max(b.share, b.little) || amount > room {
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
