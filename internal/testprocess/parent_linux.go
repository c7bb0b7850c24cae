package testprocess

import "syscall"

func dieWithParent(child *syscall.SysProcAttr, signal syscall.Signal) { child.Pdeathsig = signal }
