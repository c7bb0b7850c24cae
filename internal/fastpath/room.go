package fastpath

import "time"

const (
	// dismissalGrace lets a new connection bring its request before a newer one can take its place.
	dismissalGrace = 500 * time.Millisecond
	roomPoll       = 20 * time.Millisecond

	// reservedDescriptors are for the state, the mover, pipes and idle backend connections.
	reservedDescriptors = 1024
	// descriptorsEach allows a connection its own, its backend's, a copy's source or
	// a temporary file, and one for a connection to a second listener.
	descriptorsEach = 4
)

// FitConnections lowers a limit of connections to what the process has descriptors for. Zero stays no limit.
func FitConnections(wanted int) int { return fitConnections(wanted, descriptorLimit()) }

func fitConnections(wanted, descriptors int) int {
	return min(wanted, max(1, (descriptors-min(reservedDescriptors, descriptors/2))/descriptorsEach))
}

// awaitRoom returns once another connection may be served, or the server stops.
// Meanwhile further clients wait in the kernel's queue.
func (s *Server) awaitRoom() {
	for !s.makeRoom() && !s.stopping.Load() {
		s.crowded.Store(true)
		select {
		case <-s.left:
		case <-time.After(roomPoll):
		}
	}
	s.crowded.Store(false)
}

// makeRoom dismisses, if it must, the connection that has been longest without a request.
func (s *Server) makeRoom() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.MaxConnections == 0 || len(s.guests) < s.MaxConnections {
		return true
	}
	s.fullNotice.Do(func() {
		s.logf("all %d connections are in use; idle ones are closed to make room, and new ones may wait", s.MaxConnections)
	})
	var longest *guest
	var earliest int64
	for g := range s.guests {
		if since := g.since.Load(); since > busy && (longest == nil || since < earliest) {
			longest, earliest = g, since
		}
	}
	if longest == nil || !longest.dismiss(dismissalGrace) {
		return false
	}
	delete(s.guests, longest)
	return true
}

// leave forgets a connection that has been closed.
func (s *Server) leave(g *guest) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.guests, g)
	select {
	case s.left <- struct{}{}:
	default:
	}
}

// shedding says that answers should close their connections.
func (s *Server) shedding() bool { return s.stopping.Load() || s.crowded.Load() }
