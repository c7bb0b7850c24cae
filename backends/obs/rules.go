package obs

import (
	"bytes"
	"cmp"
	"context"

	sdk "github.com/huaweicloud/huaweicloud-sdk-go-obs/obs"

	"replgate/backends/internal/account"
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/translate"
)

const replication sdk.SubResourceType = "replication"

// Replication reads the rules.
func (b *Backend) Replication(ctx context.Context, bucket string) (translate.Config, error) {
	config, err := b.read(ctx, bucket)
	for i := range config.Rules {
		to := &config.Rules[i].Destination
		to.Location = b.account.HolderOf(to.Bucket)
	}
	return config, err
}

// read gives the rules without locations.
func (b *Backend) read(ctx context.Context, bucket string) (translate.Config, error) {
	body, err := b.call(ctx, sdk.HttpMethodGet, bucket, replication, nil)
	if dialects.KindOf(err) == dialects.NoConfiguration {
		return translate.Config{}, nil
	} else if err != nil {
		return translate.Config{}, err
	}
	root, err := document.Parse(body)
	if err != nil || root.Name != "ReplicationConfiguration" {
		return translate.Config{}, b.account.Unreadable(nil)
	}
	if root.Child("Rule") == nil {
		return translate.Config{}, nil
	}
	config, err := b.dialect.Decode(root, dialects.DecodeOptions{Stored: true})
	if err != nil {
		return translate.Config{}, b.account.Unreadable(err)
	}
	return config, nil
}

// SetReplication replaces the rules in one request.
func (b *Backend) SetReplication(ctx context.Context, bucket string, config translate.Config) error {
	standing, readErr := b.read(ctx, bucket)
	// Rules that can't be understood can still be replaced.
	if account.MayPass(readErr) || dialects.KindOf(readErr) == dialects.NoSuchBucket {
		return readErr
	}
	wanted, err := b.prepare(config)
	if err != nil {
		return err
	}
	body, err := b.encode(wanted)
	if err != nil || readErr == nil && b.encodesAs(standing, body) {
		return err
	}
	method := sdk.HttpMethodPut
	if body == nil {
		method = sdk.HttpMethodDelete
	}
	_, err = b.call(ctx, method, bucket, replication, body)
	if account.MayPass(err) {
		// Perhaps only the answer was lost.
		if now, readErr := b.read(context.WithoutCancel(ctx), bucket); readErr == nil && b.encodesAs(now, body) {
			return nil
		}
	}
	if body == nil && dialects.KindOf(err) == dialects.NoConfiguration {
		return nil
	}
	return err
}

// prepare gives the rules as OBS is to hold them: with one agency and no locations.
func (b *Backend) prepare(config translate.Config) (translate.Config, error) {
	config = config.Clone()
	agency := b.account.Role
	for i := range config.Rules {
		agency = cmp.Or(agency, config.Rules[i].Options.Role)
	}
	for i := range config.Rules {
		rule := &config.Rules[i]
		if err := b.account.CheckDestination(*rule, i); err != nil {
			return translate.Config{}, err
		}
		if !b.account.IsRole(agency) {
			return translate.Config{}, dialects.Errorf(dialects.InvalidArgument,
				"%s: OBS copies under an agency, and the rule names no real one; create an IAM agency for OBS, and set it as the role of backend %q or name it in the rule",
				translate.RuleName(rule.ID, i), b.Name())
		}
		rule.Options.Role, rule.Destination.Location = agency, ""
	}
	return config, nil
}

// encode gives the body that writes the rules, or nil if there are none.
func (b *Backend) encode(config translate.Config) ([]byte, error) {
	if len(config.Rules) == 0 {
		return nil, nil
	}
	root, err := b.dialect.Encode(config)
	if err != nil {
		return nil, err
	}
	return document.Marshal(root, ""), nil
}

func (b *Backend) encodesAs(config translate.Config, body []byte) bool {
	own, err := b.encode(config)
	return err == nil && bytes.Equal(own, body)
}
