//go:build !linux

package testprocess

import "syscall"

// Only Linux can tie a child to its parent; elsewhere a crashed test leaves its server running.
func dieWithParent(*syscall.SysProcAttr, syscall.Signal) {}
