package main

import "context"

// runMover works until ctx ends, if the mover is on.
func runMover(ctx context.Context, app *app) error {
	if mover := app.service.Mover(); mover != nil {
		return mover.Run(ctx)
	}
	return nil
}
