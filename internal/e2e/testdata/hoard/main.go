// Hoard allocates as many MiB as its argument says, to show whether a memory cap holds.
package main

import (
	"os"
	"runtime"
	"strconv"
)

func main() {
	count, _ := strconv.Atoi(os.Args[1])
	var kept [][]byte
	for range count {
		kept = append(kept, make([]byte, 1<<20))
	}
	runtime.KeepAlive(kept)
}
