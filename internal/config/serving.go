package config

import (
	"fmt"
	"time"

	"github.com/spf13/viper"
)

// Limits bounds what clients can take up. A zero value is no limit.
type Limits struct {
	// Connections is how many one listener holds open.
	Connections int `mapstructure:"connections"`
	// ChangesPerSecond is the rate at which one user may change rules.
	ChangesPerSecond int `mapstructure:"changes_per_second"`
	// HeaderTimeout bounds the arrival of a request's headers, and a TLS handshake.
	HeaderTimeout time.Duration `mapstructure:"header_timeout"`
	// IdleTimeout bounds the wait for a connection's next request.
	IdleTimeout time.Duration `mapstructure:"idle_timeout"`
	// StallTimeout bounds the time in which a client moves no byte of a body.
	StallTimeout time.Duration `mapstructure:"stall_timeout"`
}

const (
	shortestTime = 100 * time.Millisecond
	largestLimit = 1_000_000
)

func parseServingValues(settings *viper.Viper, r *report) {
	parseValue(settings, r, "monitor_interval", parseMonitorInterval)
	parseValue(settings, r, "stop_delay", timeOfAtLeast(0))
	parseValue(settings, r, "stop_timeout", timeOfAtLeast(shortestTime))
	parseValue(settings, r, "limits.connections", numberBetween(1, largestLimit))
	parseValue(settings, r, "limits.changes_per_second", numberBetween(1, largestLimit))
	parseValue(settings, r, "limits.header_timeout", timeOfAtLeast(shortestTime))
	parseValue(settings, r, "limits.idle_timeout", timeOfAtLeast(shortestTime))
	parseValue(settings, r, "limits.stall_timeout", timeOfAtLeast(shortestTime))
}

func parseMonitorInterval(text string) (time.Duration, error) {
	if on, err := parseFlag(text); err == nil && !on {
		return 0, nil
	}
	interval, err := timeOfAtLeast(shortestTime)(text)
	if err != nil {
		return 0, fmt.Errorf("%w, or off", err)
	}
	return interval, nil
}
