package memlimit

import "syscall"

func dataLimit() int64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &limit) != nil {
		return unlimited
	}
	return int64(min(limit.Cur, unlimited))
}
