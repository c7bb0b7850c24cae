package local

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"go.uber.org/zap"
)

const (
	startWait = 30 * time.Second
	// portAttempts allows for a free port being taken before the child binds it.
	portAttempts = 3
	firstPause   = 50 * time.Millisecond
	longestPause = 5 * time.Second
)

// supervisor keeps one child running, on one address.
type supervisor struct {
	command []string
	orders  orders
	lock    *os.File
	log     *zap.Logger
	// stop returns once the child has ended.
	stop func()
}

// child is one run of the store's process.
type child struct {
	process *os.Process
	// lifeline is its standard input, whose closing ends it.
	lifeline io.Closer
	ready    chan struct{}
	ended    chan struct{}
	// cause is set when ended closes.
	cause error
}

func (s *supervisor) start(ctx context.Context) (err error) {
	if len(s.command) == 0 {
		return errors.New("no command is given for the store's process")
	}
	var first *child
	for range portAttempts {
		if s.orders.Address, err = freeAddress(ctx); err != nil {
			return err
		}
		if first, err = s.launch(ctx); err == nil || !strings.Contains(err.Error(), syscall.EADDRINUSE.Error()) {
			break
		}
	}
	if err != nil {
		return err
	}
	life, cancel := context.WithCancel(context.WithoutCancel(ctx))
	done := make(chan struct{})
	s.stop = func() {
		cancel()
		<-done
	}
	go func() {
		defer close(done)
		s.watch(life, first)
	}()
	return nil
}

func freeAddress(ctx context.Context) (string, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

func (s *supervisor) watch(ctx context.Context, running *child) {
	for running != nil {
		select {
		case <-ctx.Done():
			running.end()
			return
		case <-running.ended:
			s.log.Error("the local store ended, and is started again", zap.Error(running.cause))
			running = s.relaunch(ctx)
		}
	}
}

// relaunch gives nil only if ctx ends.
func (s *supervisor) relaunch(ctx context.Context) *child {
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
		next, err := s.launch(ctx)
		if err == nil {
			return next
		}
		if ctx.Err() == nil {
			s.log.Error("the local store doesn't start", zap.Error(err))
		}
	}
}

// launch gives a child that is listening.
func (s *supervisor) launch(ctx context.Context) (*child, error) {
	c, err := s.spawn()
	if err != nil {
		return nil, fmt.Errorf("starting the store's process: %w", err)
	}
	select {
	case <-c.ready:
		s.log.Info("the local store is running", zap.String("path", s.orders.Path), zap.Int("pid", c.process.Pid))
		return c, nil
	case <-c.ended:
		return nil, c.cause
	case <-ctx.Done():
		err = ctx.Err()
	case <-time.After(startWait):
		err = fmt.Errorf("the store in %s didn't start in %s", s.orders.Path, startWait)
	}
	c.end()
	return nil, err
}

func (s *supervisor) spawn() (*child, error) {
	cmd := exec.Command(s.command[0], s.command[1:]...) //nolint:noctx // The lifeline ends it.
	cmd.ExtraFiles = []*os.File{s.lock}
	// In a group of its own it misses Ctrl-C, and serves the requests that the parent still finishes.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	lifeline, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return nil, errors.Join(err, lifeline.Close())
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	c := &child{process: cmd.Process, lifeline: lifeline, ready: make(chan struct{}), ended: make(chan struct{})}
	go func() {
		defer close(c.ended)
		complaint := s.relay(output, c.ready)
		c.cause = cmp.Or(cmd.Wait(), errors.New("the store's process ended unasked"))
		if complaint != "" {
			c.cause = fmt.Errorf("%s (%w)", strings.TrimPrefix(complaint, "replgate: "), c.cause)
		}
	}()
	_ = json.NewEncoder(lifeline).Encode(s.orders) // fails only if the child has ended, which is reported above
	return c, nil
}

// relay logs what a running child says. Of one that never got ready it gives the last line.
func (s *supervisor) relay(output io.Reader, ready chan<- struct{}) (complaint string) {
	running := false
	for lines := bufio.NewReader(output); ; {
		line, err := lines.ReadString('\n')
		switch line = strings.TrimSpace(line); {
		case line == "":
		case running:
			s.log.Warn("the local store reports", zap.String("output", line))
		case line == readyLine:
			running, complaint = true, ""
			close(ready)
		default:
			complaint = line
		}
		if err != nil {
			return complaint
		}
	}
}

func (c *child) end() {
	_ = c.lifeline.Close() // already closed if the child has ended
	select {
	case <-c.ended:
	case <-time.After(exitWait):
		_ = c.process.Kill()
		<-c.ended
	}
}
