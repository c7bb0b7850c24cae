package migrate

import (
	"fmt"

	"replgate/internal/service"
	"replgate/translate"
)

// inPlace reports whether the target already has the planned rules, so that no write is needed.
func (m *Migrator) inPlace(to store, b *Bucket) bool {
	have, want := m.comparable(to, service.Carried(b.seen)), m.comparable(to, service.Carried(b.next))
	comparison := translate.Compare(have, want)
	if !comparison.Same() || !translate.Compare(switchedOff(have), switchedOff(want)).Same() {
		return false
	}
	// A store may read back options that it was never sent. Then the record shows that these rules were.
	return len(comparison.Options) == 0 || m.comparable(to, b.seen.Written).Equal(m.comparable(to, b.next.Written))
}

// switchedOff gives the disabled rules, enabled, since Compare passes over them otherwise.
func switchedOff(c translate.Config) translate.Config {
	var off translate.Config
	for _, rule := range c.Rules {
		if rule.Disabled {
			rule.Disabled = false
			off.Rules = append(off.Rules, rule)
		}
	}
	return off
}

// prove compares the rules that the target carries out with what they must mean.
func (m *Migrator) prove(to store, b *Bucket, carried translate.Config) error {
	comparison := translate.Compare(m.comparable(to, b.meaning), m.comparable(to, carried))
	if !comparison.Same() {
		d := comparison.Differences[0]
		side := map[translate.Side]string{translate.First: "the original", translate.Second: "the target"}[d.Side]
		return fmt.Errorf("the rules that %s reads back mean something else: only %s repeats the event %s of %s at %s, by %s; look at them with the status command",
			b.Target, side, d.Event, d.Object, d.Destination, d.Rule)
	}
	if b.Proof = Same; len(b.Losses) > 0 {
		b.Proof = Narrowed
	}
	return nil
}
