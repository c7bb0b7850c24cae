package oss

import (
	"crypto/rand"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/backendtest"
	"replgate/internal/vendortest"
	"replgate/internal/vendortest/wire"
	"replgate/translate"
)

const source, beijing = "photos", "oss-cn-beijing"

// scene is a backend named home, its server, a source, and the buckets dest-a to dest-d in another region.
type scene struct {
	*Backend
	server *vendortest.Server
}

func newScene(t *testing.T, options ...vendortest.Option) scene {
	t.Helper()
	s := scene{server: vendortest.Start(t, vendortest.OSS, options...)}
	s.server.MakeBucket(source, vendortest.Enabled, "")
	for _, name := range []string{"a", "b", "c", "d"} {
		s.server.MakeBucket("dest-"+name, vendortest.Enabled, beijing)
	}
	return s.with(t, func(*backends.Settings) {})
}

// with gives the scene with a backend of other settings.
func (s scene) with(t *testing.T, change func(*backends.Settings)) scene {
	t.Helper()
	settings := backends.Settings{Name: "home", Endpoint: s.server.Endpoint, Region: s.server.Region, AccessKey: s.server.AccessKey, SecretKey: s.server.SecretKey}
	change(&settings)
	var err error
	s.Backend, err = New(settings)
	require.NoError(t, err)
	return s
}

// rule copies a prefix to the bucket dest-ID.
func rule(id, prefix string, changes ...func(*translate.Rule)) translate.Rule {
	r := translate.Rule{ID: id, Filter: translate.Filter{Prefixes: []string{prefix}}, Destination: translate.Destination{Bucket: "dest-" + id, Location: "home"}}
	for _, change := range changes {
		change(&r)
	}
	return r
}

func withRTC(r *translate.Rule) { r.Options.TimeControl = translate.On }

func config(all ...translate.Rule) translate.Config { return translate.Config{Rules: all} }

// set applies rules, forgets the requests that took, and gives the rules as read.
func (s scene) set(t *testing.T, all ...translate.Rule) translate.Config {
	t.Helper()
	require.NoError(t, s.SetReplication(t.Context(), source, config(all...)))
	read, err := s.Replication(t.Context(), source)
	require.NoError(t, err)
	s.server.ClearRequests()
	return read
}

// standing gives the server's rules that aren't closing, as "ID prefix", with " rtc" where that is on.
func (s scene) standing() []string {
	var lines []string
	for _, r := range s.server.Configuration(source).Rules {
		if r.Status == "closing" {
			continue
		}
		line := fmt.Sprint(r.ID, " ", strings.Join(r.PrefixSet.Prefixes, ","))
		if r.RTC != nil && r.RTC.Status == "enabled" {
			line += " rtc"
		}
		lines = append(lines, line)
	}
	return lines
}

func (s scene) onlyRule(t *testing.T) wire.Rule {
	t.Helper()
	all := s.server.Configuration(source).Rules
	require.Len(t, all, 1)
	return all[0]
}

func (s scene) writes() []vendortest.Op {
	var ops []vendortest.Op
	for _, request := range s.server.Requests() {
		if request.Writes() {
			ops = append(ops, request.Op)
		}
	}
	return ops
}

func TestConformance(t *testing.T) {
	t.Parallel()
	s := newScene(t, vendortest.WithClosing(closing), vendortest.WithStarting(closing), vendortest.WithPageSize(2))
	newBucket := func(region string) string {
		name := "bucket-" + strings.ToLower(rand.Text())
		s.server.MakeBucket(name, vendortest.Enabled, region)
		return name
	}
	backendtest.Run(t, backendtest.Harness{
		Backend:   s.Backend,
		Secrets:   []string{s.server.AccessKey, s.server.SecretKey},
		NewSource: func(*testing.T) string { return newBucket("") },
		NewDestination: func(*testing.T) translate.Destination {
			return translate.Destination{Bucket: newBucket(beijing), Location: "home"}
		},
		BadDestination: func(*testing.T) translate.Destination {
			s.server.MakeBucket("unversioned", vendortest.Unversioned, beijing)
			return translate.Destination{Bucket: "unversioned", Location: "home"}
		},
		Unreachable: func(t *testing.T) backends.Backend {
			down := newScene(t)
			down.server.Intercept(func(vendortest.Request) *vendortest.Fault { return &vendortest.Fault{Drop: true} })
			return down.Backend
		},
	})
}
