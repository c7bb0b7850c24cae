package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

// patience bounds the wait for a process to start or to stop.
const patience = 30 * time.Second

// A tool is a program, and how to get it.
type tool struct{ name, remedy string }

func minioTool() tool  { return tool{"minio", "run `make bench`, which installs it"} }
func mcTool() tool     { return tool{"mc", minioTool().remedy} }
func rcloneTool() tool { return tool{"rclone", minioTool().remedy} }
func nginxTool() tool  { return tool{"nginx", "install it with `apt install nginx-light`"} }
func perfTool() tool   { return tool{"perf", "install it with `apt install linux-perf`"} }

func (t tool) find() (string, error) {
	// Debian leaves /usr/sbin off an ordinary user's PATH.
	for _, name := range []string{t.name, filepath.Join("/usr/sbin", t.name)} {
		if path, err := exec.LookPath(name); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("%s is missing; %s", t.name, t.remedy)
}

// A process is a child of the harness. A server also has an address, and a folder for its data.
type process struct {
	name, address, dir, log string
	cmd                     *exec.Cmd
	exited                  chan struct{}

	// A gateway also has an admin listener, which is scraped until it stops, and a configuration file.
	admin, config string
	endScraping   func() error
	scrapeFault   error
}

// start runs a tool until the scenario ends, without the user's MinIO, AWS or proxy settings.
func (l *lab) start(t tool, env []string, args ...string) (*process, error) {
	path, err := t.find()
	if err != nil {
		return nil, err
	}
	name := filepath.Base(path)
	log, err := os.CreateTemp(l.dir, name+"-*.log")
	if err != nil {
		return nil, err
	}
	defer log.Close()

	cmd := exec.Command(path, args...)
	cmd.Env = append([]string{"PATH=" + os.Getenv("PATH"), "HOME=" + l.dir, "AWS_EC2_METADATA_DISABLED=true"}, env...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr = endWithParent()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &process{name: name, log: log.Name(), cmd: cmd, exited: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // An early end shows as a failed request.
		close(p.exited)
	}()
	l.running = append(l.running, p)
	return p, nil
}

func (p *process) stop() { p.end(syscall.SIGTERM) }

func (p *process) end(signal syscall.Signal) {
	if p.endScraping != nil {
		p.scrapeFault, p.endScraping = p.endScraping(), nil
	}
	_ = p.cmd.Process.Signal(signal) // It may have ended by itself.
	select {
	case <-p.exited:
	case <-time.After(patience):
		_ = p.cmd.Process.Kill()
		<-p.exited
	}
}

// awaitServing waits until MinIO's health check succeeds at the address.
func (p *process) awaitServing(ctx context.Context, address string) error {
	p.address = address
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	health, err := newCall(plainRequest(http.MethodGet, address, "/minio/health/cluster"), object{})
	for err == nil {
		failure := once(ctx, health)
		if failure == nil {
			return nil
		}
		select {
		case <-p.exited:
			err = errors.New("it exited")
		case <-ctx.Done():
			err = failure
		case <-time.After(25 * time.Millisecond):
		}
	}
	output, _ := os.ReadFile(p.log)
	return fmt.Errorf("%s didn't start: %w\n%s", p.name, err, output)
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}
