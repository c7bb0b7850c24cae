package config

import (
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/viper"
)

// parseValue replaces a key's text, from the file or the environment, with its value.
func parseValue[T any](settings *viper.Viper, r *report, key string, parse func(string) (T, error)) {
	value, err := parse(settings.GetString(key))
	if err != nil {
		r.add(key, "%v", err)
	}
	settings.Set(key, value)
}

func timeOfAtLeast(least time.Duration) func(string) (time.Duration, error) {
	return func(text string) (time.Duration, error) {
		span, err := time.ParseDuration(text)
		if err != nil || span < least {
			return 0, fmt.Errorf("is %q; give a time of at least %s with its unit, such as 30s, 5m or 24h", text, least)
		}
		return span, nil
	}
}

func numberBetween(least, most int) func(string) (int, error) {
	return func(text string) (int, error) {
		count, err := strconv.Atoi(text)
		if err != nil || count < least || count > most {
			return 0, fmt.Errorf("is %q; give a whole number from %d to %d", text, least, most)
		}
		return count, nil
	}
}
