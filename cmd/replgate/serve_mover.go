package main

import (
	"context"
	"errors"
	"fmt"
)

var errLocksLost = errors.New("the connection to PostgreSQL that held this node's locks is gone, so other nodes may have taken its work; " +
	"nothing is lost, and it can be started again")

// runMover works until ctx ends. If the node's locks are lost it stops the mover at once, and fails.
func runMover(ctx context.Context, app *app) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	lost := app.store.LocksLost()
	go func() {
		select {
		case <-lost:
			cancel(errLocksLost)
		case <-ctx.Done():
		}
	}()
	if mover := app.service.Mover(); mover != nil {
		if err := mover.Run(ctx); err != nil && ctx.Err() == nil {
			return fmt.Errorf("the mover: %w", err)
		}
	}
	<-ctx.Done()
	if cause := context.Cause(ctx); errors.Is(cause, errLocksLost) {
		return cause
	}
	return nil
}
