package config

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/viper"
)

// Mover sets how the gateway carries out the rules that no backend can.
type Mover struct {
	Enabled bool `mapstructure:"enabled"`
	// ScanInterval is the time between looks for writes that went around the gateway.
	ScanInterval time.Duration `mapstructure:"scan_interval"`
	// Concurrency is how many objects one node copies at once.
	Concurrency int `mapstructure:"concurrency"`
	// Bandwidth is one node's cap in bytes a second, or zero for none.
	Bandwidth int64 `mapstructure:"bandwidth"`
}

const (
	minScanInterval = 10 * time.Millisecond
	maxConcurrency  = 1000
)

// byteRate leaves out "50Mb", which may mean bits, and "1,5MB", which may mean 1.5 or 15.
var byteRate = regexp.MustCompile(`^\d+(\.\d+)? ?([kKMGT]i?B|[kKMGT]i?|[kmgt]i?b?|B)?(/s)?$`)

// parseMoverValues replaces the text of each mover key, from the file or the environment, with its value.
func parseMoverValues(settings *viper.Viper, r *report) {
	parseValue(settings, r, "mover.enabled", parseFlag)
	parseValue(settings, r, "mover.scan_interval", timeOfAtLeast(minScanInterval))
	parseValue(settings, r, "mover.concurrency", numberBetween(1, maxConcurrency))
	parseValue(settings, r, "mover.bandwidth", parseBandwidth)
}

func parseBandwidth(text string) (int64, error) {
	rate, err := humanize.ParseBytes(strings.TrimSuffix(text, "/s"))
	if err != nil || !byteRate.MatchString(text) || rate > math.MaxInt64 {
		return 0, fmt.Errorf("is %q; give bytes a second, such as 50MB or 512KiB, or 0 for no cap", text)
	}
	if rate == 0 && strings.ContainsAny(text, "123456789") {
		return 0, errors.New("is under one byte a second; give a unit, as in 0.5MB")
	}
	return int64(rate), nil
}
