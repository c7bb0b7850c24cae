//go:build !linux

package main

import (
	"errors"
	"syscall"
)

func endWithParent() *syscall.SysProcAttr { return nil }

func freeBytes(string) (uint64, error) {
	return 0, errors.New("the harness reads /proc, so it runs only on Linux")
}
