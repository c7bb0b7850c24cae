package pgtest

import "syscall"

// SIGQUIT lets the server end its own children and free its shared memory.
func dieWithParent(child *syscall.SysProcAttr) { child.Pdeathsig = syscall.SIGQUIT }
