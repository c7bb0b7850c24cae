// Package testprocess runs a server for tests, as a child that ends with the test binary.
package testprocess

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"syscall"
	"time"
)

// Patience bounds every wait. It is generous because test machines are busy.
const Patience = 60 * time.Second

var crash = regexp.MustCompile(`(?m)^(panic|fatal error): (.*\n){1,30}`)

// Program is how to run a server.
type Program struct {
	Command *exec.Cmd
	// Log is the file for its output.
	Log string
	// End stops it at once.
	End syscall.Signal
	// Ready makes a call that no other server on the port would accept.
	Ready func(context.Context) error
}

// Process is a server that was started.
type Process struct {
	Program
	exited chan struct{}
}

// Start runs the program and waits until it serves.
func Start(program Program) (*Process, error) {
	log, err := os.Create(program.Log)
	if err != nil {
		return nil, err
	}
	defer func() { _ = log.Close() }()
	cmd := program.Command
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr = cmp.Or(cmd.SysProcAttr, &syscall.SysProcAttr{})
	dieWithParent(cmd.SysProcAttr, program.End)

	p, started := &Process{Program: program, exited: make(chan struct{})}, make(chan error)
	go func() {
		// The parent whose death ends the child is the thread that started it.
		runtime.LockOSThread()
		defer close(p.exited)
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // A signal is its normal end.
			p.reportCrash()
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	if err := p.awaitReady(); err != nil {
		p.Stop()
		return nil, fmt.Errorf("%s didn't start: %w\n%s", p.name(), err, p.output())
	}
	return p, nil
}

// Stop ends the process and waits for it. It does nothing for one that is nil or has ended.
func (p *Process) Stop() {
	if p != nil {
		_ = p.Command.Process.Signal(p.End) // It may have ended already.
		<-p.exited
	}
}

// OnFreePort calls start with a loopback address, and again if that fails,
// since another process may take the port first.
func OnFreePort(start func(address string) error) (err error) {
	for range 3 {
		var listener net.Listener
		if listener, err = new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0"); err != nil {
			return err
		}
		if err = listener.Close(); err != nil {
			return err
		}
		if err = start(listener.Addr().String()); err == nil {
			return nil
		}
	}
	return err
}

func (p *Process) awaitReady() error {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	for {
		err := p.Ready(ctx)
		if err == nil {
			return nil
		}
		select {
		case <-p.exited:
			return errors.New("it exited")
		case <-ctx.Done():
			return err
		case <-time.After(25 * time.Millisecond):
		}
	}
}

// reportCrash shows why a server died, which would otherwise look like a refused connection.
func (p *Process) reportCrash() {
	if trace := crash.Find(p.output()); trace != nil {
		fmt.Fprintf(os.Stderr, "%s crashed:\n%s", p.name(), trace)
	}
}

func (p *Process) name() string { return filepath.Base(p.Command.Path) }

func (p *Process) output() []byte {
	output, _ := os.ReadFile(p.Log) // Without a log there is nothing to show.
	return output
}
