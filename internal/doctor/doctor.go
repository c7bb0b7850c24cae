// Package doctor checks a configuration, its state store and its backends, and
// says how to fix what it finds. It changes nothing.
package doctor

import (
	"context"
	"net"
	"strings"
	"sync"
	"time"

	"replgate/backends"
	"replgate/internal/config"
)

// Options say what to check.
type Options struct {
	// ConfigFile is empty for the default configuration.
	ConfigFile string
	// Timeout bounds the whole run, and a third of it each step.
	Timeout time.Duration
	// NewBackend makes a backend as the gateway does.
	NewBackend func(context.Context, *config.Config, config.Backend) (backends.Backend, error)
	// Resolver is nil for the system's.
	Resolver *net.Resolver
}

func (o Options) stepTimeout() time.Duration { return o.Timeout / 3 }

// Run gives the findings on the configuration, then the state, then each backend.
func Run(ctx context.Context, options Options) []Finding {
	ctx, cancel := context.WithTimeout(ctx, options.Timeout)
	defer cancel()

	settings := &report{subject: "config"}
	cfg := checkFile(settings, options.ConfigFile)
	checkSecretFiles(settings, secretFiles(options.ConfigFile, cfg))
	if cfg == nil {
		settings.skip("the rest", "the listeners, the state and the backends are checked once the configuration is sound")
		return settings.findings
	}

	store := &report{subject: "state"}
	rules := sync.OnceValue(func() knownRules { return checkState(ctx, store, cfg, options.stepTimeout()) })
	reports := []*report{settings, store}
	var checks sync.WaitGroup
	checks.Go(func() { rules() })
	checks.Go(func() {
		checkListeners(ctx, settings, cfg, options.stepTimeout())
		checkDescriptors(settings, cfg)
	})
	for _, backend := range cfg.Backends {
		visit := &visit{report: &report{subject: "backend " + backend.Name}, options: options, config: cfg, backend: backend, rules: rules}
		reports = append(reports, visit.report)
		checks.Go(func() { visit.run(ctx) })
	}
	checks.Wait()

	var all []Finding
	for _, r := range reports {
		all = append(all, r.findings...)
	}
	return all
}

// checkFile gives nil if the gateway would refuse the file.
func checkFile(r *report, path string) *config.Config {
	load, name := config.Default, "there is no file, and the default configuration"
	if path != "" {
		load, name = func() (*config.Config, error) { return config.Load(path) }, path
	}
	cfg, err := load()
	if err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			r.add("file", Fault, problemIn(line, "correct that, as docs/configuration.md describes"))
		}
		return nil
	}
	r.ok("file", "%s is sound", name)
	return cfg
}
