package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"replgate/internal/config"
)

const usualConfigFile = "config.yaml"

// addConfigFlag leaves path empty unless a file is named, since a named file must exist.
func addConfigFlag(flags *pflag.FlagSet, path *string) {
	flags.StringVar(path, "config", "", "the configuration `file` (default: "+usualConfigFile+" if it exists, else the store in "+config.DataFolder+"/)")
}

// configFile is empty if the default configuration applies.
func configFile(named string) string {
	if named != "" {
		return named
	}
	if !isThere(usualConfigFile) {
		return ""
	}
	return usualConfigFile
}

// isThere is true for a broken link or a file that can't be read, which must be reported and not passed over.
func isThere(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// loadConfig is for commands that look at a gateway's buckets, and so make no new store.
func loadConfig(named string) (*config.Config, error) {
	switch path := configFile(named); {
	case path != "":
		return config.Load(path)
	case !isThere(config.DataFolder):
		return nil, fmt.Errorf("there is no configuration file %s and no folder %s here; run this where the gateway runs, or name a file with --config",
			usualConfigFile, config.DataFolder)
	}
	return config.Default()
}

// namesDefaultStore reports whether an operand that is no file stands for a bucket of the default configuration.
func namesDefaultStore(operands []string) bool {
	return configFile("") == "" && isThere(config.DataFolder) && slices.ContainsFunc(operands, func(name string) bool {
		return strings.HasPrefix(name, config.DefaultName+"/") && !isThere(name)
	})
}

// loadServeConfig takes what configFile gave. If that is no file, it also gives the only user's keys.
func loadServeConfig(path string) (*config.Config, *config.Keys, error) {
	if path != "" {
		cfg, err := config.Load(path)
		return cfg, nil, err
	}
	cfg, err := config.Default()
	if err != nil {
		return nil, nil, err
	}
	keys, err := config.DefaultKeys()
	if err != nil {
		return nil, nil, err
	}
	cfg.Users = []config.User{keys.User}
	return cfg, &keys, nil
}
