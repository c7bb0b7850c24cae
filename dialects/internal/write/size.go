package write

import (
	"replgate/dialects"
	"replgate/translate"
)

// Upper bounds on what a rule takes in a document, in bytes.
const (
	ruleMarkup = 1200
	tagMarkup  = 40
	// escaped is the most that one byte of text can become, as in &#34;.
	escaped = 5
)

// Fits gives a Profile.Fits for a large body limit. It encodes only those
// configurations that might pass the limit.
func Fits(dialect dialects.Dialect) func(translate.Config) bool {
	return func(config translate.Config) bool {
		if sizeBound(config) <= dialect.MaxBody() {
			return true
		}
		root, err := dialect.Encode(config)
		// Other faults than size are for Encode to report.
		return err != nil || int64(len(dialect.Marshal(root))) <= dialect.MaxBody()
	}
}

func sizeBound(config translate.Config) int64 {
	var size int
	for i := range config.Rules {
		rule := &config.Rules[i]
		text := len(rule.ID) + len(Prefix(rule)) + len(rule.Destination.Bucket) + len(rule.Destination.Location) +
			len(rule.Options.Role) + len(rule.Options.Account) + len(rule.Options.ReplicaKey)
		for _, tag := range rule.Filter.Tags {
			text += len(tag.Key) + len(tag.Value)
		}
		size += ruleMarkup + tagMarkup*len(rule.Filter.Tags) + escaped*text
	}
	return int64(size)
}
