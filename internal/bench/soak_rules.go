package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
)

// The standing bucket always has a native rule and a mover rule, so that both readings at rest find the mover running.
const (
	standing     = "standing"
	standingNear = "near-standing"
	standingFar  = "far-standing"
)

func (s *soaking) makeStandingRules(ctx context.Context) error {
	if err := s.makeBuckets(ctx, standing, standingNear, standingFar); err != nil {
		return err
	}
	return s.putRules(ctx, standing, "", standingNear, standingFar)
}

func (s *soaking) makeBuckets(ctx context.Context, names ...string) error {
	for _, name := range names {
		if err := makeVersioned(ctx, s.client, name); err != nil {
			return err
		}
	}
	return nil
}

// putRules gives a bucket a rule for each destination, under that destination's name.
func (s *soaking) putRules(ctx context.Context, source, prefix string, destinations ...string) error {
	config := &types.ReplicationConfiguration{Role: aws.String("arn:aws:iam::123456789012:role/copy")}
	for i, name := range destinations {
		config.Rules = append(config.Rules, types.ReplicationRule{
			ID: &name, Priority: aws.Int32(int32(i + 1)), Status: types.ReplicationRuleStatusEnabled,
			Filter:                  &types.ReplicationRuleFilter{Prefix: &prefix},
			DeleteMarkerReplication: &types.DeleteMarkerReplication{Status: types.DeleteMarkerReplicationStatusEnabled},
			Destination:             &types.Destination{Bucket: aws.String("arn:aws:s3:::" + name)},
		})
	}
	_, err := s.client.PutBucketReplication(ctx, &s3.PutBucketReplicationInput{Bucket: &source, ReplicationConfiguration: config})
	return err
}

func (s *soaking) changeRule(ctx context.Context, n int) error {
	prefix := fmt.Sprint(n, "/")
	if err := s.putRules(ctx, standing, prefix, standingNear, standingFar); err != nil {
		return err
	}
	answer, err := s.client.GetBucketReplication(ctx, &s3.GetBucketReplicationInput{Bucket: aws.String(standing)})
	if err != nil {
		return err
	}
	if rules := answer.ReplicationConfiguration.Rules; len(rules) != 2 || aws.ToString(rules[0].Filter.Prefix) != prefix {
		return fmt.Errorf("the rules for %s weren't read back", prefix)
	}
	client, err := oss.New("http://"+s.gateway.address, s.user.access, s.user.secret, oss.HTTPClient(&http.Client{Transport: s.transport}))
	if err != nil {
		return err
	}
	for _, id := range []string{standingNear, standingFar} {
		progress, err := client.GetBucketReplicationProgress(standing, id, oss.WithContext(ctx))
		if err != nil || !strings.Contains(progress, prefix) {
			return errors.Join(err, fmt.Errorf("the progress of %s is %q", id, progress))
		}
	}
	return nil
}

func (s *soaking) nativePair(ctx context.Context, n int) error {
	return s.livePair(ctx, n, s.minio, fmt.Sprint("near-", n))
}

func (s *soaking) moverPair(ctx context.Context, n int) error {
	return s.livePair(ctx, n, s.far, fmt.Sprint("far-", n))
}

// livePair is the whole life of two buckets. Their names are new, so whatever is kept by name piles up.
func (s *soaking) livePair(ctx context.Context, n int, holder *process, destination string) error {
	d := newDataset(fmt.Sprint("source-", n), 2, smallSize)
	steps := []func() error{
		func() error { return s.makeBuckets(ctx, d.bucket, destination) },
		func() error { return s.putRules(ctx, d.bucket, "", destination) },
		func() error { return d.put(ctx, s.client, 0) },
		func() error { return awaitFile(ctx, filepath.Join(holder.dir, destination, d.key(0), "xl.meta")) },
		func() error { return s.destroy(ctx, holder, destination) },
		func() error { return d.put(ctx, s.client, 1) },
		func() error {
			_, err := s.client.DeleteBucketReplication(ctx, &s3.DeleteBucketReplicationInput{Bucket: &d.bucket})
			return err
		},
		func() error { return s.destroy(ctx, s.minio, d.bucket) },
	}
	if n%2 == 0 { // Otherwise the destination goes first, and leaves a copy that fails.
		steps[4], steps[6] = steps[6], steps[4]
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// destroy deletes a bucket with all that it holds, behind the gateway's back.
func (s *soaking) destroy(ctx context.Context, holder *process, name string) error {
	r := plainRequest(http.MethodDelete, holder.address, "/"+name)
	r.Header.Set("X-Minio-Force-Delete", "true")
	s.root.sign(r)
	c, err := newCall(r, object{})
	if err != nil {
		return err
	}
	return expectStatus(ctx, holder.address, string(c.head), http.StatusNoContent)
}
