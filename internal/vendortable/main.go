// Command vendortable writes docs/vendors.md from the dialects' profiles.
package main

//go:generate go run . ../../docs/vendors.md

import (
	"log"
	"os"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: vendortable FILE")
	}
	text, err := page()
	if err == nil {
		err = os.WriteFile(os.Args[1], []byte(text), 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}
