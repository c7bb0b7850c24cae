// Package oss keeps replication rules on Alibaba Cloud OSS, through its Go SDK
// with V4 signatures.
//
// OSS can't edit a rule, only add and delete one, and a deleted rule stays
// "closing" for a while, during which its destination and ID are taken. So a
// change touches only the rules that differ: it adds the new ones, switches RTC
// in place, replaces the changed ones and deletes the rest last. It waits up to
// two minutes for rules to close. If a step fails, the old rules are put back;
// if OSS doesn't allow that yet, Settle does it later.
//
// Replacing a rule, or putting one back, leaves a gap in which no rule stands.
// Deletes made in the gap are never repeated, and objects written in it are
// copied only if the added rule copies existing objects, which then starts
// over. Cautions says so before a change, and the error of a failed one does.
//
// A backend is one region, and reaches the other OSS backends. A destination's
// region comes from OSS or from the peer that holds it, never from the rule.
// The package is tested against a local server that follows OSS's reference,
// not against the cloud.
package oss

import (
	"context"
	"fmt"
	"net/http"
	"time"

	sdk "github.com/aliyun/aliyun-oss-go-sdk/oss"

	"replgate/backends"
	"replgate/backends/internal/account"
	"replgate/backends/keyring"
	"replgate/dialects/document"
	"replgate/dialects/oss"
	"replgate/translate"
)

// Backend is an OSS account at one region's endpoint.
type Backend struct {
	account *account.Account
	// client gives the SDK under the keys in force.
	client func() (*sdk.Client, error)
	// closeTime bounds a change's waits for closing rules, and undoTime those
	// of putting rules back. Together they fit into a change's three minutes.
	closeTime, undoTime time.Duration
}

var (
	_ backends.Backend   = (*Backend)(nil)
	_ backends.Cautioner = (*Backend)(nil)
)

// New makes a backend without dialling anything. Settings.Region, such as
// cn-hangzhou, may be left out if the endpoint names it. Settings.Role is the SyncRole.
func New(settings backends.Settings) (*Backend, error) {
	a, err := account.New(settings, oss.New().Profile(), reasons())
	if err != nil {
		return nil, err
	}
	if a.Region = signingRegion(a.Region, a.Host); a.Region == "" {
		return nil, fmt.Errorf("backend %q: OSS signs with a region; set region, such as cn-hangzhou", a.Name)
	}
	httpClient := a.NewHTTPClient()
	client := keyring.TryDerive(a.Keyring, func(keys keyring.Keys) (*sdk.Client, error) {
		return sdk.New(a.Endpoint, keys.Access, keys.Secret, sdk.AuthVersion(sdk.AuthV4), sdk.Region(a.Region),
			sdk.HTTPClient(httpClient), sdk.EnableMD5(true), sdk.EnableCRC(false))
	})
	if _, err := client(); err != nil {
		return nil, fmt.Errorf("backend %q: %w", a.Name, err)
	}
	return &Backend{account: a, client: client, closeTime: 2 * time.Minute, undoTime: 45 * time.Second}, nil
}

// Name is the backend's name in the config.
func (b *Backend) Name() string { return b.account.Name }

// Profile says what OSS carries out by itself.
func (b *Backend) Profile() translate.Profile { return b.account.Profile() }

// Reaches is true for this backend and its peers.
func (b *Backend) Reaches(location string) bool { return b.account.Reaches(location) }

// Buckets lists the account's buckets, but for those in a peer's region.
func (b *Backend) Buckets(ctx context.Context) ([]string, error) {
	all, err := b.list(ctx, "")
	return b.account.Own(all, asLocation), err
}

// Versioning reads a bucket's versioning.
func (b *Backend) Versioning(ctx context.Context, bucket string) (backends.Versioning, error) {
	body, err := b.get(ctx, bucket, query{"versioning": ""})
	if err != nil {
		return "", err
	}
	return b.account.Versioning(body)
}

// Replication reads the rules that are starting or doing. A closing rule isn't one of them.
func (b *Backend) Replication(ctx context.Context, bucket string) (translate.Config, error) {
	held, err := b.read(ctx, bucket)
	for i := range held.live {
		held.live[i].Destination.Location = b.backendOf(held.live[i])
	}
	return translate.Config{Rules: held.live}, err
}

// Progress gives OSS's own figures. A rule that is still starting has none.
func (b *Backend) Progress(ctx context.Context, bucket string, destination translate.Destination) (backends.Progress, error) {
	held, err := b.read(ctx, bucket)
	if err != nil {
		return backends.Progress{}, err
	}
	rule, found := held.live.to(destination.Bucket)
	if !found {
		return backends.Progress{}, account.NoSuchRule(bucket, destination)
	}
	body, err := b.get(ctx, bucket, query{"replicationProgress": "", "rule-id": rule.ID})
	if err != nil {
		return backends.Progress{}, err
	}
	root, err := document.Parse(body)
	if err != nil {
		return backends.Progress{}, b.account.Unreadable(nil)
	}
	all, err := oss.DecodeProgress(root)
	if err != nil {
		return backends.Progress{}, b.account.Unreadable(err)
	}
	for _, one := range all {
		if one.Rule.ID == rule.ID && one.Status != oss.Closing {
			return backends.Progress{Existing: one.Existing, CopiedBefore: one.CopiedBefore}, nil
		}
	}
	return backends.Progress{}, account.NoSuchRule(bucket, destination)
}

func (b *Backend) list(ctx context.Context, prefix string) ([]account.Bucket, error) {
	return b.account.List(func(marker string) ([]byte, error) {
		q := query{"max-keys": "1000"}
		if prefix != "" {
			q["prefix"] = prefix
		}
		if marker != "" {
			q["marker"] = marker
		}
		return account.Retry(ctx, func() ([]byte, error) { return b.send(ctx, http.MethodGet, "", q, nil) })
	})
}
