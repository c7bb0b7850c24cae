package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

const preface = `Third-party software in replgate

replgate is under the Apache License 2.0, in the file LICENSE. Its binaries also hold the
software below, each part under its own terms.

The Mozilla Public License 2.0 covers the files of these modules, and no other part of replgate.
They are used unchanged. Their source is at the address that starts each module's name, and
"go mod download MODULE@VERSION" fetches the very version, under that licence:

`

// writeNotices gives each text once, under all the files that have it.
func writeNotices(to io.Writer, modules []module) {
	fmt.Fprint(to, preface)
	for _, m := range modules {
		if slices.Contains(m.licences(), mpl) {
			fmt.Fprintf(to, "  %s@%s (%s)\n", m.path, m.version, m.mplReason())
		}
	}

	fmt.Fprint(to, "\nAll parts, with the licences that their files name:\n\n")
	var texts []string
	holders := map[string][]string{}
	for _, m := range modules {
		fmt.Fprintf(to, "  %s: %s\n", m, strings.Join(m.licences(), ", "))
		for _, file := range m.files {
			text := strings.TrimRight(strings.ReplaceAll(file.text, "\r\n", "\n"), " \n")
			if holders[text] == nil {
				texts = append(texts, text)
			}
			holders[text] = append(holders[text], m.String()+": "+file.name)
		}
	}

	rule := strings.Repeat("=", 80)
	for _, text := range texts {
		fmt.Fprintf(to, "\n%s\n%s\n%s\n\n%s\n", rule, strings.Join(holders[text], "\n"), rule, text)
	}
}
