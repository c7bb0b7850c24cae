package oss

import (
	"bytes"
	"context"
	"io"
	"net/http"

	"replgate/backends/internal/account"
	"replgate/dialects"
	"replgate/dialects/document"
)

// query is a request's parameters. A sub-resource has no value.
type query map[string]string

func reasons() account.Reasons {
	return account.Reasons{
		"InvalidTargetBucket":              {Kind: dialects.BadDestination, Text: "can't copy to the destination; name another bucket that exists and is the account's"},
		"InvalidTargetLocation":            {Kind: dialects.WrongLocation, Text: "finds the destination in another region; list the bucket under the backend of its region"},
		"BadReplicationLocation":           {Kind: dialects.UnknownLocation, Text: "doesn't know the destination's region; check the region of the backend that holds it"},
		"NoReplicationLocation":            {Kind: dialects.NoPairedLocation, Text: "can't copy from the source's region to the destination's; choose a bucket in another region"},
		"BucketReplicationAlreadyExist":    {Kind: dialects.AlreadyReplicated, Text: "already has a rule between the two buckets; read the rules, then try again"},
		"TooManyOutgoingReplication":       {Kind: dialects.TooManyOutgoing, Text: "allows the source no more rules; remove one"},
		"TooManyIncomingReplication":       {Kind: dialects.TooManyIncoming, Text: "allows no more rules into the destination; name another bucket"},
		"ReplicationLocationNotSupportRtc": {Kind: dialects.NoTimeControl, Text: "has no RTC between the two regions; turn it off"},
		"NoSuchReplicationRule":            {Kind: dialects.NoSuchRule, Text: "no longer has the rule; read the rules, then try again"},
	}
}

// get reads something of a bucket, and tries again after a passing fault.
func (b *Backend) get(ctx context.Context, bucket string, q query) ([]byte, error) {
	if err := b.account.CheckBucket(bucket); err != nil {
		return nil, err
	}
	return account.Retry(ctx, func() ([]byte, error) { return b.send(ctx, http.MethodGet, bucket, q, nil) })
}

// send makes one request. It uses the SDK's connection, since its replication calls take no context.
func (b *Backend) send(ctx context.Context, method, bucket string, q query, root *document.Element) ([]byte, error) {
	ctx, err := b.account.CallContext(ctx, method)
	if err != nil {
		return nil, err
	}
	params := map[string]any{}
	for name, value := range q {
		if params[name] = value; value == "" {
			params[name] = nil
		}
	}
	var body io.Reader
	var headers map[string]string
	if root != nil {
		body, headers = bytes.NewReader(document.Marshal(root, "")), map[string]string{"Content-Type": "application/xml"}
	}
	client, err := b.client()
	if err != nil {
		return nil, b.account.Unreachable(err)
	}
	response, err := client.Conn.DoWithContext(ctx, method, bucket, "", params, headers, body, 0, nil)
	if response == nil {
		return nil, b.account.Unreachable(err)
	}
	defer response.Body.Close()
	return b.account.Answer(bucket, response.StatusCode, response.Body)
}
