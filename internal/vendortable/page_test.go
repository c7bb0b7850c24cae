package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheVendorTableIsCurrent(t *testing.T) {
	want, err := page()
	require.NoError(t, err)
	saved, err := os.ReadFile("../../docs/vendors.md")
	require.NoError(t, err)
	require.Equal(t, want, string(saved), "run go generate ./internal/vendortable")
}
