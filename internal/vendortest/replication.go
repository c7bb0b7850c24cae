package vendortest

import (
	"cmp"
	"crypto/rand"
	"encoding/xml"
	"net/http"
	"slices"
	"strings"
	"time"

	"replgate/internal/vendortest/wire"
)

// revision is a whole configuration, or nil after a delete.
type revision struct {
	document []byte
	visible  moment
}

// moment comes once its time has passed and the bucket's rules have been read so often.
type moment struct {
	time  time.Time
	reads int
}

func (b *bucket) reached(m moment) bool { return !time.Now().Before(m.time) && b.reads >= m.reads }

func (s *Server) after(b *bucket, delay time.Duration) moment {
	return moment{time.Now().Add(delay), b.reads + s.lag}
}

func (b *bucket) latest() []byte {
	if len(b.revisions) == 0 {
		return nil
	}
	return b.revisions[len(b.revisions)-1].document
}

func (b *bucket) visible() []byte {
	for _, revision := range slices.Backward(b.revisions) {
		if b.reached(revision.visible) {
			return revision.document
		}
	}
	return nil
}

func (s *Server) store(b *bucket, document []byte) {
	b.revisions = append(b.revisions, revision{document, s.after(b, s.readDelay)})
}

func (s *Server) noRules() answer {
	return refuse(http.StatusNotFound, s.habits.noRules, "The replication configuration was not found")
}

func (s *Server) getReplication(c *call) answer {
	document := c.bucket.visible()
	c.bucket.reads++
	if document == nil {
		return s.noRules()
	}
	var config wire.Configuration
	if s.Vendor == OBS && OBS.Schema().Decode(document, &config) == nil {
		config.SpellOBS(c.native())
		document = s.encode(config)
	}
	return answer{body: document}
}

func (s *Server) encode(config wire.Configuration) []byte {
	config.Namespace = s.habits.namespace
	return append([]byte(xml.Header), config.XML()...)
}

func (s *Server) deleteReplication(c *call) answer {
	s.store(c.bucket, nil)
	return answer{status: http.StatusNoContent}
}

func (s *Server) putReplication(c *call) answer {
	config, refusal := s.Vendor.Parse(c.Body)
	if refusal != nil {
		return answer{refusal: refusal}
	}
	if s.Vendor == OBS && config.NativeOBS() != c.native() {
		return invalid("InvalidArgument", "the destination is not in the spelling of the signature")
	}
	if !s.habits.sameVersioning && c.bucket.versioning != Enabled {
		return invalid("InvalidRequest", "Versioning must be 'Enabled' on the bucket to apply a replication configuration")
	}
	for i, rule := range config.Rules {
		if s.Vendor == Zenko {
			refusal = s.checkZenkoRule(config, rule)
		} else {
			refusal = s.checkDestination(c, rule)
		}
		if refusal != nil {
			return answer{refusal: refusal}
		}
		config.Rules[i].ID = cmp.Or(rule.ID, rand.Text())
	}
	s.store(c.bucket, s.encode(config))
	return answer{}
}

func (s *Server) checkDestination(c *call, rule wire.Rule) *wire.Refusal {
	switch target := s.buckets[rule.Bucket()]; {
	case target == nil:
		return wire.Refuse("InvalidRequest", "Destination bucket must exist.")
	case target == c.bucket:
		return wire.Refuse("InvalidRequest", "Destination bucket cannot be the same as the source bucket.")
	case target.versioning != c.bucket.versioning && s.habits.sameVersioning:
		return wire.Refuse("InvalidRequest", "Source and destination must have the same versioning status.")
	case target.versioning != c.bucket.versioning:
		return wire.Refuse("InvalidRequest", "Destination bucket must have versioning enabled.")
	}
	return nil
}

// checkZenkoRule doesn't look for the destination bucket, which is on another system.
func (s *Server) checkZenkoRule(config wire.Configuration, rule wire.Rule) *wire.Refusal {
	for _, location := range rule.ZenkoLocations() {
		if location != "" && !slices.Contains(s.habits.locations, location) {
			return wire.Refuse("MalformedXML", "there is no location %q", location)
		}
	}
	if slices.Contains(rule.ZenkoLocations(), "") && !strings.Contains(*config.Role, ",") {
		return wire.Refuse("InvalidArgument", "Role must be two ARNs joined by a comma when the destination is another Zenko")
	}
	return nil
}
