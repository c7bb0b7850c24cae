package s3

import (
	"context"
	"slices"
	"strings"

	sdk "github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"replgate/backends/internal/s3client"
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/translate"
)

// hasNoRules reports whether err is the answer for a bucket without rules, in any of its spellings.
func hasNoRules(err error) bool {
	return slices.Contains([]string{
		"ReplicationConfigurationNotFoundError", "ReplicationConfigurationNotFound", "NoSuchReplicationConfiguration",
	}, s3client.RefusalIn(err).Code)
}

// fetch reads the rules once, as the dialect has them.
func (b *Backend) fetch(ctx context.Context, bucket string) (translate.Config, error) {
	if err := b.client.CheckBucket(bucket); err != nil {
		return translate.Config{}, err
	}
	var body []byte
	err := b.client.Read(ctx, bucket, func(ctx context.Context, api *sdk.Client, option s3client.Option) error {
		_, err := api.GetBucketReplication(ctx, &sdk.GetBucketReplicationInput{Bucket: &bucket}, option, s3client.KeepBody(&body))
		return err
	})
	if hasNoRules(err) {
		return translate.Config{}, nil
	} else if err != nil {
		return translate.Config{}, err
	}
	root, err := document.Parse(body)
	if err != nil || root.Name != "ReplicationConfiguration" {
		return translate.Config{}, b.client.Unreadable()
	}
	if len(root.Children) == 0 {
		return translate.Config{}, nil
	}
	config, err := b.dialect.Decode(root, dialects.DecodeOptions{Stored: true})
	if err != nil {
		return translate.Config{}, dialects.Errorf(dialects.WouldMisstate,
			"the rules of bucket %q on backend %q can't be read in full, so change them with %s's own tools: %v", bucket, b.Name(), b.store.Title, err)
	}
	return config, nil
}

// write replaces or removes the rules.
func (b *Backend) write(ctx context.Context, bucket string, config translate.Config) error {
	if err := b.client.CheckBucket(bucket); err != nil {
		return err
	}
	if len(config.Rules) == 0 {
		return b.remove(ctx, bucket)
	}
	err := b.put(ctx, bucket, config)
	// Only the store knows which of its locations want two roles.
	if refusal := s3client.RefusalIn(err); b.rolePairs && refusal.Code == "InvalidArgument" && mentions(refusal.Reason, "role") {
		second := b.put(ctx, bucket, withRole(config, otherRoleCount(config.Rules[0].Options.Role)))
		if !mentions(s3client.RefusalIn(second).Reason, "role") {
			err = second
		}
	}
	return b.blame(ctx, bucket, config, err)
}

func (b *Backend) put(ctx context.Context, bucket string, config translate.Config) error {
	root, err := b.dialect.Encode(config)
	if err != nil {
		return dialects.Errorf(dialects.WouldLose, "%v", err)
	}
	// The SDK checks that its own document has these two, before that is replaced.
	placeholder := &types.ReplicationConfiguration{Role: new(string), Rules: []types.ReplicationRule{}}
	return b.client.Write(ctx, bucket, func(ctx context.Context, api *sdk.Client, option s3client.Option) error {
		_, err := api.PutBucketReplication(ctx, &sdk.PutBucketReplicationInput{Bucket: &bucket, ReplicationConfiguration: placeholder},
			option, s3client.SendBody(b.dialect.Marshal(root)))
		return err
	})
}

func (b *Backend) remove(ctx context.Context, bucket string) error {
	err := b.client.Write(ctx, bucket, func(ctx context.Context, api *sdk.Client, option s3client.Option) error {
		_, err := api.DeleteBucketReplication(ctx, &sdk.DeleteBucketReplicationInput{Bucket: &bucket}, option)
		return err
	})
	if hasNoRules(err) {
		return nil
	}
	return err
}

// blame sharpens a refusal, since these stores have one code for many faults.
func (b *Backend) blame(ctx context.Context, bucket string, config translate.Config, err error) error {
	refusal := s3client.RefusalIn(err)
	var locations []string
	for _, to := range config.Destinations() {
		if to.Location != "" {
			locations = append(locations, to.Location)
		}
	}
	switch {
	case dialects.KindOf(err) == dialects.NoSuchBucket:
		if _, sourceErr := b.Versioning(ctx, bucket); sourceErr == nil {
			return dialects.Errorf(dialects.BadDestination, "%s backend %q finds no such destination bucket; create it first", b.store.Title, b.Name())
		}
	case refusal.Code == "MalformedXML" && len(locations) > 0:
		return dialects.Errorf(dialects.UnknownLocation, "%v, which is its answer to a location that it doesn't know; check %q against its replication endpoints", err, locations)
	case mentions(refusal.Reason, "versioning"):
		return dialects.Errorf(dialects.VersioningMismatch, "%v; enable versioning on the source and the destination", err)
	case mentions(refusal.Reason, "destination bucket"):
		return dialects.Errorf(dialects.BadDestination, "%v; name another bucket, or create it", err)
	}
	return err
}

func mentions(reason, words string) bool { return strings.Contains(strings.ToLower(reason), words) }
