package minio

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"time"

	"replgate/backends/keyring"
	"replgate/dialects"
	"replgate/translate"
)

// ownHealthCheck tells the gateway's targets from those of mc, which asks for
// 60 s. A target has no field for a label, and the mark must outlive a crash.
const ownHealthCheck = 59 * time.Second

// target is a remote target: a destination that MinIO has issued an ARN for.
type target struct {
	ARN         string        `json:"arn,omitempty"`
	Source      string        `json:"sourcebucket"`
	Endpoint    string        `json:"endpoint"`
	Secure      bool          `json:"secure"`
	Region      string        `json:"region,omitempty"`
	Keys        targetKeys    `json:"credentials"`
	Bucket      string        `json:"targetbucket"`
	Path        string        `json:"path"`
	API         string        `json:"api"`
	Type        string        `json:"type"`
	HealthCheck time.Duration `json:"healthCheckDuration"`
	// LastResync is when a resync was last asked for.
	LastResync time.Time `json:"resetBeforeDate,omitzero"`
}

type targetKeys struct {
	Access string `json:"accessKey"`
	// Secret is empty in MinIO's answers.
	Secret string `json:"secretKey"`
}

func (t target) own() bool        { return t.HealthCheck == ownHealthCheck }
func (t target) address() address { return parseAddress(t.Endpoint, t.Secure) }

// handle is the destination as MinIO's own rules name it.
func (t target) handle() translate.Destination {
	return translate.Destination{Bucket: t.Bucket, Location: t.ARN}
}

func (c *client) targets(ctx context.Context, bucket string) ([]target, error) {
	return c.listTargets(ctx, call{bucket: bucket})
}

func (c *client) listTargets(ctx context.Context, list call) ([]target, error) {
	var all []target
	list.method, list.admin, list.query = http.MethodGet, "list-remote-targets", url.Values{"type": {"replication"}}
	err := c.read(ctx, list, json.Unmarshal, &all)
	return all, err
}

// addTarget registers a bucket of a server beside the targets that exist.
func (c *client) addTarget(ctx context.Context, bucket string, to *client, toBucket string, existing []target) (target, error) {
	t := target{
		Source: bucket, Bucket: toBucket, Secure: to.address.secure, Region: to.Region,
		Path: "auto", API: "s3v4", Type: "replication", HealthCheck: ownHealthCheck,
		Endpoint: to.address.spelling(func(endpoint string) bool {
			return slices.ContainsFunc(existing, func(t target) bool { return t.Endpoint == endpoint })
		}),
	}
	keys := to.Keyring.Keys()
	var err error
	// A rotation that came meanwhile may have looked for this target too early.
	if t.ARN, err = c.setTarget(ctx, t, keys, nil); err == nil && !to.Keyring.Keys().SignAlike(keys) {
		err = c.renewKeys(ctx, t, to)
	}
	return t, err
}

// renewKeys gives a target the keys that its server is configured with now.
func (c *client) renewKeys(ctx context.Context, t target, to *client) error {
	_, err := c.setTarget(ctx, t, to.Keyring.Keys(), url.Values{"update": {"true"}, "creds": {"true"}})
	return err
}

func (c *client) setTarget(ctx context.Context, t target, keys keyring.Keys, query url.Values) (arn string, err error) {
	t.Keys = targetKeys{Access: keys.Access, Secret: keys.Secret}
	body, err := json.Marshal(t)
	if err != nil {
		return "", dialects.Errorf(dialects.Internal, "a remote target for backend %q could not be encoded", c.Name)
	}
	set := call{method: http.MethodPut, admin: "set-remote-target", bucket: t.Source, query: query, body: body, sealed: true}
	err = c.read(ctx, set, json.Unmarshal, &arn)
	return arn, err
}

func (c *client) removeTarget(ctx context.Context, bucket, arn string) error {
	_, err := c.do(ctx, call{method: http.MethodDelete, admin: "remove-remote-target", bucket: bucket, query: url.Values{"arn": {arn}}})
	return err
}
