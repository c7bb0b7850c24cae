package local

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/versity/versitygw/embedgw"
	"github.com/versity/versitygw/s3api"

	"replgate/backends/local/internal/disk"
)

const (
	readyLine = "the store is listening"
	// finishWait is how long changes that are half-way get once the parent is gone.
	finishWait     = 2 * time.Second
	maxConnections = 100_000
	maxParts       = 10_000
)

// orders go to the child through its standard input, so that no process list shows the secret.
type orders struct {
	Path      string `json:"path"`
	Address   string `json:"address"`
	Region    string `json:"region"`
	SecretKey string `json:"secret_key"`
}

// Serve is the whole of the child process, which must exit when it returns. That
// is when standard input closes, as the system sees to however the parent ends.
func Serve() error {
	// A service manager signals both processes at once, and the parent's last requests still need the store.
	signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	syscall.Umask(0o077)

	var told orders
	if err := json.NewDecoder(os.Stdin).Decode(&told); err != nil {
		return fmt.Errorf("reading the store's settings: %w; this process is started by another, not by hand", err)
	}
	orphaned := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		close(orphaned)
	}()

	files, err := disk.Open(told.Path)
	if err != nil {
		return err
	}
	failed := make(chan error, 1)
	go func() {
		failed <- embedgw.RunVersityGW(context.Background(), files, &embedgw.Config{
			RootUserAccess: accessKey, RootUserSecret: told.SecretKey, Region: told.Region,
			Ports:          []string{told.Address},
			MaxConnections: maxConnections, MaxRequests: maxConnections, MultipartMaxParts: maxParts,
			Quiet: true, KeepAlive: true,
			DisableACLs: true, // a public one would open the port to every user of the machine
			S3Options:   []s3api.Option{s3api.WithOnListen(func() { _, _ = fmt.Fprintln(os.Stdout, readyLine) })},
		})
	}()
	select {
	case err := <-failed:
		return err
	case <-orphaned:
		files.Freeze(finishWait)
		return nil
	}
}
