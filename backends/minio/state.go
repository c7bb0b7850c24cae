package minio

import (
	"context"
	"slices"

	"replgate/translate"
)

// bucketState is a bucket's rules and targets at one moment.
type bucketState struct {
	// rules have ARNs as locations.
	rules translate.Config
	// document is the rules as MinIO gave them, or nil.
	document []byte
	targets  []target
	// names holds, by ARN, the targets that stand for a bucket of a configured backend.
	names map[string]translate.Destination
}

func (b *Backend) readState(ctx context.Context, bucket string) (bucketState, error) {
	rules, document, err := b.self.rules(ctx, bucket)
	if err != nil {
		return bucketState{}, err
	}
	targets, err := b.self.targets(ctx, bucket)
	if err != nil {
		return bucketState{}, err
	}
	s := bucketState{rules: rules, document: document, targets: targets, names: map[string]translate.Destination{}}
	// MinIO ranks rules within one target. So of two targets for one bucket only
	// one gets the name, preferably one in use, and the other keeps its ARN.
	taken := map[translate.Destination]bool{}
	for _, inUse := range []bool{true, false} {
		for _, t := range targets {
			server := b.serverAt(t.address(), t.Keys.Access)
			if server == nil || s.uses(t) != inUse {
				continue
			}
			if name := (translate.Destination{Bucket: t.Bucket, Location: server.Name}); !taken[name] {
				taken[name], s.names[t.ARN] = true, name
			}
		}
	}
	return s, nil
}

// named gives the rules with backends' names as locations, where there are any.
func (s bucketState) named() translate.Config {
	config := s.rules.Clone()
	for i := range config.Rules {
		if name, ok := s.names[config.Rules[i].Destination.Location]; ok {
			config.Rules[i].Destination = name
		}
	}
	return config
}

// uses counts disabled rules too, which MinIO doesn't when it is asked to remove a target.
func (s bucketState) uses(t target) bool {
	return slices.ContainsFunc(s.rules.Rules, func(r translate.Rule) bool { return r.Destination.Location == t.ARN })
}

// standsFor reports whether a destination means the target, by name or by ARN.
func (s bucketState) standsFor(t target, d translate.Destination) bool {
	name, named := s.names[t.ARN]
	return named && name == d || t.ARN == d.Location && (d.Bucket == "" || d.Bucket == t.Bucket)
}

func (s bucketState) target(d translate.Destination) (target, bool) {
	if i := slices.IndexFunc(s.targets, func(t target) bool { return s.standsFor(t, d) }); i >= 0 {
		return s.targets[i], true
	}
	return target{}, false
}
