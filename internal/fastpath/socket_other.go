//go:build !linux

package fastpath

import (
	"errors"
	"syscall"
)

// supported keeps any wire from being made, so that net/http carries everything.
const supported = false

type socket struct{}

func (*socket) attach(syscall.RawConn)       {}
func (*socket) receive([]byte) (int, error)  { return 0, errors.ErrUnsupported }
func (*socket) send([]byte) (int, error)     { return 0, errors.ErrUnsupported }
func (*socket) peek() (pending, closed bool) { return false, true }

func splice(*wire, *sizedBody) (int64, error) { return 0, nil }
