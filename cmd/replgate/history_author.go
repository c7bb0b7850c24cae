package main

import (
	"fmt"
	"os"
	"os/user"

	"replgate/internal/state"
)

// commandAuthor is who the history names for a command's changes.
func commandAuthor(call string) state.Author {
	author := state.Author{Source: state.ByCommand, Call: call, User: fmt.Sprintf("uid %d", os.Getuid())}
	if account, err := user.Current(); err == nil {
		author.User = account.Username
	}
	if sudoer := os.Getenv("SUDO_USER"); sudoer != "" && sudoer != author.User {
		author.User += " (sudo by " + sudoer + ")"
	}
	author.Client, _ = os.Hostname() // A change isn't refused for want of a host's name.
	return author
}
