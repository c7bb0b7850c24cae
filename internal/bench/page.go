package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// A section is a table of the page, between its markers.
type section struct {
	name string
	// columns are those after the scenario's name.
	columns string
}

const peerColumns = "Peer | replgate | Ratio to peer | Target"

func trafficSection() section { return section{"bench", "Measure | Direct | " + peerColumns} }
func moverSection() section   { return section{"mover", "Measure | " + peerColumns} }
func soakSection() section    { return section{"soak", soakColumns} }

func (s section) markers() (begin, end string) {
	return "<!-- " + s.name + ":begin -->", "<!-- " + s.name + ":end -->"
}

// cut gives a file's text up to the section, within it, and after it.
func (s section) cut(path string) (before, within, after string, err error) {
	page, err := os.ReadFile(path)
	if err != nil {
		return "", "", "", err
	}
	begin, end := s.markers()
	before, rest, _ := strings.Cut(string(page), begin)
	within, after, found := strings.Cut(rest, end)
	if !found {
		return "", "", "", fmt.Errorf("%s has no place for the results; add the lines %s and %s", path, begin, end)
	}
	return before + begin + "\n", within, "\n" + end + after, nil
}

// write puts the report's scenarios into its section, and keeps the others with their own setting.
func (r report) write(path string) error {
	before, old, after, err := r.section.cut(path)
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", []byte(before+r.markdown(old)+after), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// markdown lays the report over an older one, which may be empty.
func (r report) markdown(old string) string {
	var settings, ran []string
	rows := map[string][]string{}
	for _, result := range r.results {
		ran = append(ran, quoted(result.scenario))
	}
	for line := range strings.Lines(old) {
		line = strings.TrimSpace(line)
		switch {
		case strings.HasPrefix(line, "| `"):
			name, _, _ := strings.Cut(line[len("| "):], " ")
			rows[name] = append(rows[name], line)
		case strings.HasPrefix(line, "`"):
			list, setting, _ := strings.Cut(line, ": ")
			kept := slices.DeleteFunc(strings.Split(list, ", "), func(name string) bool { return slices.Contains(ran, name) })
			if len(kept) > 0 {
				settings = append(settings, strings.Join(kept, ", ")+": "+setting)
			}
		}
	}
	for _, result := range r.results {
		name := quoted(result.scenario)
		rows[name] = nil
		for _, row := range result.rows {
			cells := row.cells()
			if r.section == moverSection() {
				cells = slices.Delete(cells, 1, 2) // Nothing goes straight to MinIO.
			}
			rows[name] = append(rows[name], tableLine(name, cells))
		}
	}
	head := strings.Split(r.section.columns, " | ")
	table := []string{tableLine("Scenario", head), tableLine("---", slices.Repeat([]string{"---"}, len(head)))}
	for _, s := range scenarios() {
		table = append(table, rows[quoted(s.name)]...)
	}
	settings = append(settings, strings.Join(ran, ", ")+": "+r.setting)
	return strings.Join(settings, "\n\n") + "\n\n" + strings.Join(table, "\n") + "\n"
}

func tableLine(scenario string, cells []string) string {
	return "| " + scenario + " | " + strings.Join(cells, " | ") + " |"
}

func quoted(name string) string { return "`" + name + "`" }
