// Command licenses checks the licence of everything that is linked into replgate on
// any target, and writes the notices that those licences ask to go with a binary.
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"os"
)

func main() {
	notices := flag.String("notices", "", "write the third-party notices to this `file`")
	flag.Parse()
	if err := run(context.Background(), ".", "./cmd/replgate", *notices); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// run checks the program, a package of the module in folder. It writes no notices if the check fails.
func run(ctx context.Context, folder, program, notices string) error {
	modules, err := linkedModules(ctx, folder, program)
	if err != nil {
		return err
	}
	if err := check(modules); err != nil || notices == "" {
		return err
	}
	runtime, err := goRuntime(ctx, folder)
	if err != nil {
		return err
	}
	var text bytes.Buffer
	writeNotices(&text, append([]module{runtime}, modules...))
	return os.WriteFile(notices, text.Bytes(), 0o644)
}
