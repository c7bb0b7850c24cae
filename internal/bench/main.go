// Command bench measures the built gateway against its peers, on loopback and in one run.
// docs/performance.md gives the method. A new scenario is a file and a line in scenarios.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A scenario starts what it needs besides MinIO, and gives rows of the results table.
type scenario struct {
	name  string
	needs []tool
	run   func(context.Context, *lab) ([]row, error)
}

func scenarios() []scenario {
	return []scenario{
		{"get-large", []tool{nginxTool()}, largeGet},
		{"put-large", []tool{nginxTool()}, largePut},
		{"get-small", []tool{nginxTool()}, smallGet},
		{"get-small-oss", []tool{nginxTool()}, smallGetOSS},
		{"memory", nil, memory},
	}
}

type options struct {
	only, gateway, dir, profile, page string
	rounds                            int
	duration                          time.Duration
}

func main() {
	var o options
	flag.StringVar(&o.only, "scenarios", "", "comma-separated `names` (default all): "+names(scenarios()))
	flag.IntVar(&o.rounds, "rounds", 5, "samples of each subject")
	flag.DurationVar(&o.duration, "duration", 2*time.Second, "length of a sample")
	flag.StringVar(&o.gateway, "gateway", "bin/replgate", "the `binary` to measure")
	flag.StringVar(&o.dir, "dir", "", "`folder` for MinIO's data (default /dev/shm if it has room, else the temporary folder)")
	flag.StringVar(&o.profile, "profile", "", "record the gateway with perf into this `file`; needs one scenario")
	flag.StringVar(&o.page, "write", "", "put the results between the markers of this Markdown `file`; needs every scenario")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, o, flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("unexpected argument %q; pick scenarios with -scenarios", args[0])
	}
	chosen, err := o.choose()
	if err != nil {
		return err
	}
	if err := o.checkSetup(chosen); err != nil {
		return err
	}
	l, err := openLab(o)
	if err != nil {
		return err
	}
	defer l.close()

	results := report{setting: l.describe(ctx, chosen)}
	var failures []error
	for _, s := range chosen {
		fmt.Fprintln(os.Stderr, s.name)
		rows, err := l.play(ctx, s)
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
			continue
		}
		results.rows = append(results.rows, rows...)
	}
	if len(results.rows) > 0 {
		fmt.Print("\n", results.markdown())
	}
	if len(failures) > 0 || o.page == "" {
		return errors.Join(failures...)
	}
	return writeSection(o.page, results.markdown())
}

func (o options) choose() ([]scenario, error) {
	all := scenarios()
	chosen := all
	if o.only != "" {
		chosen = nil
		for name := range strings.SplitSeq(o.only, ",") {
			i := slices.IndexFunc(all, func(s scenario) bool { return s.name == strings.TrimSpace(name) })
			if i < 0 {
				return nil, fmt.Errorf("no scenario is named %q; use %s", name, names(all))
			}
			chosen = append(chosen, all[i])
		}
	}
	switch {
	case o.rounds < 1 || o.duration <= 0:
		return nil, errors.New("-rounds and -duration must be above zero")
	case o.profile != "" && len(chosen) != 1:
		return nil, errors.New("-profile records one scenario; name it with -scenarios")
	case o.page != "" && o.only != "":
		return nil, errors.New("-write replaces the whole table; leave out -scenarios")
	}
	return chosen, nil
}

// checkSetup finds, before minutes are spent, all that would stop the run.
func (o options) checkSetup(chosen []scenario) error {
	tools := append(peerTools(chosen), minioTool(), tool{o.gateway, "run `make build`"})
	if o.profile != "" {
		tools = append(tools, perfTool())
	}
	var faults []error
	for _, t := range tools {
		_, err := t.find()
		faults = append(faults, err)
	}
	if o.page != "" {
		_, err := pageWith(o.page, "")
		faults = append(faults, err)
	}
	return errors.Join(faults...)
}

func peerTools(chosen []scenario) []tool {
	var tools []tool
	for _, s := range chosen {
		for _, t := range s.needs {
			if !slices.Contains(tools, t) {
				tools = append(tools, t)
			}
		}
	}
	return tools
}

func names(list []scenario) string {
	var words []string
	for _, s := range list {
		words = append(words, s.name)
	}
	return strings.Join(words, ", ")
}
