package vendortest

import (
	"cmp"
	"encoding/xml"
	"time"

	"github.com/stretchr/testify/require"

	"replgate/internal/vendortest/wire"
)

// Versioning is a bucket's versioning state.
type Versioning string

// The states.
const (
	Unversioned Versioning = ""
	Enabled     Versioning = "Enabled"
	Suspended   Versioning = "Suspended"
)

// MakeBucket makes a bucket, or changes one and keeps its rules. An empty region is the server's.
func (s *Server) MakeBucket(name string, versioning Versioning, region string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	b := cmp.Or(s.buckets[name], &bucket{created: time.Now()})
	b.versioning, b.region = versioning, cmp.Or(region, s.Region)
	s.buckets[name] = b
}

// RemoveBucket removes a bucket and its rules.
func (s *Server) RemoveBucket(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.buckets, name)
}

// SetXML replaces a bucket's configuration at once and unchecked; "" removes it. For OSS it is
// one or more documents of any number of rules, which are doing unless their Status is
// starting or closing.
func (s *Server) SetXML(name, document string) {
	s.t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	b := s.existing(name)
	b.revisions, b.rules = nil, nil
	if document == "" {
		return
	}
	if s.Vendor != OSS {
		b.revisions = []revision{{document: []byte(document)}}
		return
	}
	for _, part := range wire.Split([]byte(document)) {
		var config wire.Configuration
		require.NoError(s.t, xml.Unmarshal(part, &config))
		for _, rule := range config.Rules {
			added := newOSSRule(rule, time.Time{})
			switch rule.Status {
			case "starting":
				added.doing = time.Now().Add(s.starting)
			case "closing":
				added.gone = new(s.after(b, s.closing))
			}
			b.rules = append(b.rules, added)
		}
	}
}

// XML gives a bucket's newest configuration, whatever the read delay, or "" if it has none.
// For OSS it is what a read answers, closing rules included.
func (s *Server) XML(name string) string {
	s.t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.Vendor == OSS {
		return string(s.ossDocument(s.existing(name)))
	}
	return string(s.existing(name).latest())
}

// Configuration is XML, parsed. It has no rules if the bucket has none.
func (s *Server) Configuration(name string) wire.Configuration {
	s.t.Helper()
	var config wire.Configuration
	if document := s.XML(name); document != "" {
		require.NoError(s.t, xml.Unmarshal([]byte(document), &config))
	}
	return config
}

// SetProgress sets what an OSS rule reports while it is doing.
func (s *Server) SetProgress(name, ruleID string, progress Progress) {
	s.t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	rule := s.existing(name).rule(ruleID)
	require.NotNil(s.t, rule, "bucket %q has no rule %q", name, ruleID)
	rule.progress = &progress
}

func (s *Server) existing(name string) *bucket {
	s.t.Helper()
	require.NotNil(s.t, s.buckets[name], "there is no bucket %q", name)
	return s.buckets[name]
}
