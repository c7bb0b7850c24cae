package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/viper"
)

const (
	envPrefix     = "REPLGATE_"
	defaultRegion = "us-east-1"
)

// scalarDefaults holds the keys that the environment can set, with their defaults.
var scalarDefaults = map[string]string{
	"listen":          "127.0.0.1:9700",
	"admin_listen":    "127.0.0.1:9701",
	"state":           defaultDataFolder + "/state.db",
	"on_loss":         string(RefuseLoss),
	"default_backend": "",

	"tls.cert_file":       "",
	"tls.key_file":        "",
	"admin_tls.cert_file": "",
	"admin_tls.key_file":  "",
	"admin_token":         "",
	"monitor_interval":    "30s",
	"stop_delay":          "0s",
	"stop_timeout":        "20s",

	"limits.connections":        "4096",
	"limits.changes_per_second": "50",
	"limits.header_timeout":     "30s",
	"limits.idle_timeout":       "2m",
	"limits.stall_timeout":      "5m",

	"mover.enabled":       "true",
	"mover.scan_interval": "1m",
	"mover.concurrency":   "32",
	"mover.bandwidth":     "0",
}

// Load reads a configuration file, applies the environment and the defaults,
// and checks the result. Its error lists every fault and holds no secret.
func Load(path string) (*Config, error) {
	text, err := readText(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no configuration file %s; create it, or name another with --config", path)
	}
	if err != nil {
		return nil, fmt.Errorf("reading the configuration: %w", err)
	}
	return parse(path, text)
}

// parse reads a configuration's text. Its faults are reported under path.
func parse(path string, text []byte) (*Config, error) {
	report := newReport(path)
	root := parseYAML(text, report)
	if root == nil {
		return nil, report.err()
	}

	settings := viper.New()
	if err := settings.MergeConfigMap(readSettings(root, report)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for key, value := range scalarDefaults {
		variable := envPrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
		settings.SetDefault(key, value)
		settings.MustBindEnv(key, variable)
		if os.Getenv(variable) != "" {
			report.variables[key] = variable
		}
	}
	parseMoverValues(settings, report)
	parseServingValues(settings, report)
	var cfg Config
	if err := settings.UnmarshalExact(&cfg); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	cfg.normalize()
	cfg.check(report)
	if err := report.err(); err != nil {
		return nil, err
	}
	return &cfg, nil
}

// normalize fills in the remaining defaults, and gives each choice its one spelling.
func (c *Config) normalize() {
	c.OnLoss = lower(c.OnLoss)
	for _, names := range [][]string{c.Domains, c.AdminHosts} {
		for i, name := range names {
			names[i] = strings.ToLower(strings.TrimSuffix(name, "."))
		}
	}
	for i := range c.Users {
		user := &c.Users[i]
		user.Dialect = lower(user.Dialect)
		user.Access = cmp.Or(lower(user.Access), ReadWrite)
	}
	for i := range c.Backends {
		backend := &c.Backends[i]
		backend.Endpoint = strings.TrimSuffix(backend.Endpoint, "/")
		backend.Type = lower(backend.Type)
		backend.Region = cmp.Or(backend.Region, backend.impliedRegion())
		if backend.Type == Local && backend.Path == "" {
			backend.Path = filepath.Join(c.DataFolder(), backend.Name)
		}
	}
	if c.DefaultBackend == "" && len(c.Backends) > 0 {
		c.DefaultBackend = c.Backends[0].Name
	}
}

func lower[T ~string](choice T) T { return T(strings.ToLower(string(choice))) }
