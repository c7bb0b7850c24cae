// Package local runs a versioned S3 store on a folder. The store is versitygw,
// which changes its process's directory and allows one instance, so it runs in a
// child process. To its users it is a store without replication: see s3.NewPlain.
package local

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"
)

const (
	// accessKey owns the buckets on disk, so it never changes. The secret is new at each Open.
	accessKey = "replgate-local"
	// busyWait is how long Open waits for a short command to be done with the folder.
	busyWait = time.Minute
	// exitWait is enough for the child of a killed owner to end.
	exitWait = 2 * finishWait
	poll     = 20 * time.Millisecond
)

// Options say which store to open, and how.
type Options struct {
	// Path is the store's folder. It is made if it is missing.
	Path string
	// Region is the one that requests are signed for. The default is us-east-1.
	Region string
	// Command is a program and its arguments, which must call Serve.
	Command []string
	// Lasting is for a server. It runs the store itself and lets others use it,
	// while a short command uses a server's store if there is one.
	Lasting bool
	// Log gets the child's output and its restarts. It may be nil.
	Log *zap.Logger
}

// Access is how to reach a store.
type Access struct {
	Endpoint  string `json:"endpoint"`
	AccessKey string `json:"access_key"`
	SecretKey string `json:"secret_key"`
}

// Store is a running store. Its Access holds until Close, across restarts of the child.
type Store struct {
	Access
	// folder and supervisor are nil if the store is another process's.
	folder     *folder
	supervisor *supervisor
}

// Open gives the folder's store once it answers. The context bounds only that wait.
func Open(ctx context.Context, options Options) (*Store, error) {
	path, err := filepath.Abs(options.Path)
	if err != nil {
		return nil, err
	}
	options.Path, options.Log = path, cmp.Or(options.Log, zap.NewNop())
	home, err := openFolder(path)
	if err != nil {
		return nil, fmt.Errorf("%w; set path to a folder that this user can write", err)
	}
	store, err := ownOrBorrow(ctx, home, options)
	if err != nil || store.folder == nil {
		err = errors.Join(err, home.close())
	}
	return store, err
}

func ownOrBorrow(ctx context.Context, home *folder, options Options) (*Store, error) {
	for began := time.Now(); ; {
		switch locked, err := home.tryLock(); {
		case err != nil:
			return nil, err
		case locked:
			return own(ctx, home, options)
		}
		switch shared, served := home.offer(); {
		case served && !options.Lasting && answers(ctx, shared):
			return &Store{Access: shared.Access}, nil
		case served && options.Lasting && time.Since(began) > exitWait:
			return nil, fmt.Errorf("process %d already serves %s; stop it, or give this one another folder", shared.Process, home.path)
		case time.Since(began) > busyWait:
			return nil, fmt.Errorf("another command is using %s; try again when it has ended", home.path)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(poll):
		}
	}
}

func answers(ctx context.Context, shared offer) bool {
	conn, err := (&net.Dialer{Timeout: time.Second}).DialContext(ctx, "tcp", shared.Address)
	return err == nil && conn.Close() == nil
}

func own(ctx context.Context, home *folder, options Options) (*Store, error) {
	if err := home.withdraw(); err != nil {
		return nil, err
	}
	s := &supervisor{
		command: options.Command, lock: home.lock, log: options.Log,
		orders: orders{Path: home.path, Region: options.Region, SecretKey: rand.Text() + rand.Text()},
	}
	if err := s.start(ctx); err != nil {
		return nil, err
	}
	access := Access{Endpoint: "http://" + s.orders.Address, AccessKey: accessKey, SecretKey: s.orders.SecretKey}
	if options.Lasting {
		if err := home.publish(offer{Access: access, Address: s.orders.Address, Process: os.Getpid()}); err != nil {
			s.stop()
			return nil, err
		}
	}
	return &Store{Access: access, folder: home, supervisor: s}, nil
}

// Close stops the store and frees its folder, unless the store is another process's.
func (s *Store) Close() error {
	if s.folder == nil {
		return nil
	}
	err := s.folder.withdraw()
	s.supervisor.stop()
	return errors.Join(err, s.folder.close())
}
