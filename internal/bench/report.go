package main

import (
	"fmt"
	"os"
	"strings"
)

const (
	beginMarker = "<!-- bench:begin -->"
	endMarker   = "<!-- bench:end -->"
)

// A row is one measure. Its target is for the ratio to the peer or, without a peer, for the gateway's own figure.
type row struct {
	name, peerName        string
	direct, peer, gateway series
	target                target
}

type report struct {
	setting string
	rows    []row
}

func (r row) cells() []string {
	judged, peer, ratio := r.gateway, "", ""
	if len(r.peer) > 0 {
		judged = r.gateway.over(r.peer)
		peer, ratio = r.peerName+" "+r.peer.format(0), judged.format(2)
	}
	verdict := ""
	if r.target.met != nil {
		verdict = r.target.text + ": **missed**"
		if r.target.met(judged.median()) {
			verdict = r.target.text + ": met"
		}
	}
	return []string{r.name, r.direct.format(0), peer, r.gateway.format(0), ratio, verdict}
}

func (r report) markdown() string {
	var text strings.Builder
	text.WriteString(r.setting + "\n\n| Measure | Direct | Peer | replgate | Ratio to peer | Target |\n|---|---|---|---|---|---|\n")
	for _, row := range r.rows {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row.cells(), " | "))
	}
	return text.String()
}

// pageWith gives a file's text with the section between its markers replaced.
func pageWith(path, section string) (string, error) {
	page, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	before, rest, _ := strings.Cut(string(page), beginMarker)
	_, after, found := strings.Cut(rest, endMarker)
	if !found {
		return "", fmt.Errorf("%s has no place for the results; add the lines %s and %s", path, beginMarker, endMarker)
	}
	return before + beginMarker + "\n" + section + "\n" + endMarker + after, nil
}

func writeSection(path, section string) error {
	page, err := pageWith(path, section)
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", []byte(page), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
