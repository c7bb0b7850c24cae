package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// tick is the unit of CPU time in /proc, whatever the kernel's own rate.
const tick = 10 * time.Millisecond

// cpuTime is the user and system time of a process and of its children, such as nginx's workers.
func (p *process) cpuTime() (time.Duration, error) {
	select {
	case <-p.exited:
		return 0, fmt.Errorf("%s has exited", p.name)
	default:
	}
	files, err := filepath.Glob("/proc/[0-9]*/stat")
	if err != nil {
		return 0, err
	}
	var total time.Duration
	for _, file := range files {
		line, err := os.ReadFile(file)
		if err != nil {
			continue // Some other process ended meanwhile.
		}
		s, err := parseStat(string(line))
		if err != nil {
			return 0, err
		}
		if s.pid == p.cmd.Process.Pid || s.parent == p.cmd.Process.Pid {
			total += s.cpu
		}
	}
	return total, nil
}

type stat struct {
	pid, parent int
	// cpu includes children that have ended.
	cpu time.Duration
}

func parseStat(line string) (stat, error) {
	// The name, in parentheses, may itself hold spaces and parentheses.
	pid, _, _ := strings.Cut(line, " ")
	fields := strings.Fields(line[strings.LastIndexByte(line, ')')+1:])
	if len(fields) < 15 {
		return stat{}, fmt.Errorf("too few fields in the stat line %q", line)
	}
	var s stat
	var user, system, childUser, childSystem int64
	wanted := pid + " " + fields[1] + " " + strings.Join(fields[11:15], " ")
	if _, err := fmt.Sscan(wanted, &s.pid, &s.parent, &user, &system, &childUser, &childSystem); err != nil {
		return stat{}, fmt.Errorf("the stat line %q: %w", line, err)
	}
	s.cpu = time.Duration(user+system+childUser+childSystem) * tick
	return s, nil
}

// peakResident is the most bytes that the process has ever had resident.
func (p *process) peakResident() (float64, error) { return p.memory("VmHWM") }

func (p *process) memory(name string) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	return parseSize(string(status), name)
}

func parseSize(text, name string) (float64, error) {
	kibibytes, err := strconv.ParseFloat(strings.TrimSuffix(field(text, name), " kB"), 64)
	if err != nil {
		return 0, fmt.Errorf("/proc gives no %s: %w", name, err)
	}
	return kibibytes * kib, nil
}

// field gives the value of the first "name: value" line.
func field(text, name string) string {
	for line := range strings.Lines(text) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
