package local

import "context"

// Running gives the store that a server is running in the folder, if there is one. It starts and writes nothing.
func Running(ctx context.Context, path string) (Access, bool) {
	shared, served := (&folder{path: path}).offer()
	if !served || !answers(ctx, shared) {
		return Access{}, false
	}
	return shared.Access, true
}
