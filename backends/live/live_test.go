//go:build live

package live

import (
	"os"
	"testing"
)

func TestTheAccountPassesTheSuite(t *testing.T) { runSuite(t, os.Getenv) }
