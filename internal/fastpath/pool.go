package fastpath

import (
	"slices"
	"sync"
	"time"
)

// pool keeps idle connections, the latest last.
type pool struct {
	mu   sync.Mutex
	idle []*backend
	// sweeping says that a timer will come for those idle too long.
	sweeping bool
}

// take gives an open connection on which nothing has come since its last answer, or nil.
func (p *pool) take(host string) *backend {
	for {
		b := p.pop(host)
		if b == nil {
			return nil
		}
		if pending, closed := b.peek(); !pending && !closed {
			return b
		}
		_ = b.Close()
	}
}

func (p *pool) pop(host string) *backend {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, b := range slices.Backward(p.idle) {
		if b.host == host {
			p.idle = slices.Delete(p.idle, i, i+1)
			return b
		}
	}
	return nil
}

func (p *pool) put(b *backend) {
	b.idleSince = time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) >= maxIdle {
		_ = b.Close()
		return
	}
	p.idle = append(p.idle, b)
	p.scheduleSweep()
}

func (p *pool) scheduleSweep() {
	if p.sweeping || len(p.idle) == 0 {
		return
	}
	p.sweeping = true
	time.AfterFunc(max(idleTime-time.Since(p.idle[0].idleSince), time.Second), func() {
		p.closeIdle(idleTime)
		p.mu.Lock()
		defer p.mu.Unlock()
		p.sweeping = false
		p.scheduleSweep()
	})
}

// closeIdle drops the connections that have been idle for at least that long.
func (p *pool) closeIdle(age time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(b *backend) bool {
		old := time.Since(b.idleSince) >= age
		if old {
			_ = b.Close()
		}
		return old
	})
}
