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
	name    string
	section section
	needs   []tool
	run     func(context.Context, *lab) ([]row, error)
}

func scenarios() []scenario {
	return []scenario{
		{"get-large", trafficSection(), []tool{nginxTool()}, largeGet},
		{"put-large", trafficSection(), []tool{nginxTool()}, largePut},
		{"get-small", trafficSection(), []tool{nginxTool()}, smallGet},
		{"get-small-oss", trafficSection(), []tool{nginxTool()}, smallGetOSS},
		{"memory", trafficSection(), nil, memory},
		{"backfill-small", moverSection(), []tool{rcloneTool(), mcTool()}, smallBackfill},
		{"backfill-large", moverSection(), []tool{rcloneTool(), mcTool()}, largeBackfill},
		{"lag", moverSection(), []tool{mcTool()}, lag},
		{"scale", moverSection(), nil, scale},
		{"soak", soakSection(), nil, soak},
	}
}

type options struct {
	only, gateway, dir, profile, page string
	rounds, copyRounds, objects       int
	duration, soak                    time.Duration
}

func main() {
	var o options
	flag.StringVar(&o.only, "scenarios", "", "comma-separated `names` (default all but soak): "+names(scenarios()))
	flag.IntVar(&o.rounds, "rounds", 5, "samples of each subject")
	flag.IntVar(&o.copyRounds, "copy-rounds", 1, "samples of each subject in the mover's scenarios")
	flag.IntVar(&o.objects, "objects", 20000, "the number of small objects in backfill-small and scale")
	flag.DurationVar(&o.duration, "duration", 2*time.Second, "length of a sample")
	flag.DurationVar(&o.soak, "soak", 10*time.Minute, "length of the soak's load")
	flag.StringVar(&o.gateway, "gateway", "bin/replgate", "the `binary` to measure")
	flag.StringVar(&o.dir, "dir", "", "`folder` for MinIO's data (default /dev/shm if it has room, else the temporary folder)")
	flag.StringVar(&o.profile, "profile", "", "record the gateway with perf into this `file`; needs one scenario")
	flag.StringVar(&o.page, "write", "", "put the results between the markers of this Markdown `file`")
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

	var reports []report
	var failures []error
	for _, part := range []section{trafficSection(), moverSection(), soakSection()} {
		within := slices.DeleteFunc(slices.Clone(chosen), func(s scenario) bool { return s.section != part })
		found := report{section: part}
		for _, s := range within {
			fmt.Fprintln(os.Stderr, s.name)
			rows, err := l.play(ctx, s)
			if ctx.Err() != nil {
				return errors.New("interrupted")
			}
			if err != nil {
				failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
				continue
			}
			found.results = append(found.results, result{s.name, rows})
		}
		if len(found.results) > 0 {
			found.setting = l.describe(ctx, within)
			reports = append(reports, found)
		}
	}
	for _, found := range reports {
		fmt.Print("\n", found.markdown(""))
		if o.page != "" {
			failures = append(failures, found.write(o.page))
		}
	}
	return errors.Join(failures...)
}

func (o options) choose() ([]scenario, error) {
	all := scenarios()
	chosen := slices.DeleteFunc(scenarios(), func(s scenario) bool { return s.section == soakSection() })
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
	case o.rounds < 1 || o.copyRounds < 1 || o.duration <= 0:
		return nil, errors.New("-rounds, -copy-rounds and -duration must be above zero")
	case o.soak < 10*time.Second:
		return nil, errors.New("-soak must be at least 10s")
	case o.objects < 10:
		return nil, errors.New("-objects must be at least 10")
	case o.profile != "" && len(chosen) != 1:
		return nil, errors.New("-profile records one scenario; name it with -scenarios")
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
	for _, s := range chosen {
		if _, _, _, err := s.section.cut(o.page); o.page != "" && err != nil {
			return errors.Join(append(faults, err)...)
		}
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
