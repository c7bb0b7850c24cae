package gateway

import (
	"sync"
	"sync/atomic"

	"golang.org/x/time/rate"

	"replgate/dialects"
	"replgate/internal/config"
)

// burstSeconds is how many seconds' worth of changes a user may make at once.
const burstSeconds = 20

// account is a gateway user, with what it has used up.
type account struct {
	config.User
	// changes is nil if they have no limit.
	changes *rate.Limiter
}

// accounts holds the users by access key. A map that has been stored is never changed.
type accounts struct {
	current  atomic.Pointer[map[string]*account]
	changing sync.Mutex
}

// SetUsers replaces all users at once. A request under way keeps the rights that it began
// with, and a user who stays keeps its count of changes.
func (g *Gateway) SetUsers(users []config.User) {
	g.users.changing.Lock()
	defer g.users.changing.Unlock()
	fresh := make(map[string]*account, len(users))
	for _, user := range users {
		next := &account{User: user}
		if earlier := g.users.find(user.AccessKey); earlier != nil {
			next.changes = earlier.changes
		} else if perSecond := g.config.Limits.ChangesPerSecond; perSecond > 0 {
			next.changes = rate.NewLimiter(rate.Limit(perSecond), perSecond*burstSeconds)
		}
		fresh[user.AccessKey] = next
	}
	g.users.current.Store(&fresh)
}

// find gives nil for a key of no user.
func (a *accounts) find(accessKey string) *account {
	if users := a.current.Load(); users != nil {
		return (*users)[accessKey]
	}
	return nil
}

func (a *account) countChange() error {
	if a.changes == nil || a.changes.Allow() {
		return nil
	}
	return dialects.Errorf(dialects.SlowDown,
		"this user changes rules faster than the %.0f a second that limits.changes_per_second allows; nothing was changed, so try again",
		float64(a.changes.Limit()))
}
