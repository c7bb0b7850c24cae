package minio

import (
	"context"
	"net/http"
	"net/url"
	"slices"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/s3"
	"replgate/translate"
)

// placeholderID names a disabled rule that stands for no rules at all; see Backend.clear.
const placeholderID = "replgate-keeps-remote-targets"

func rulesCall(method, bucket string, body []byte) call {
	return call{method: method, bucket: bucket, query: url.Values{"replication": {""}}, body: body}
}

// rules reads a bucket's rules, with ARNs as locations, and the document that holds them.
func (c *client) rules(ctx context.Context, bucket string) (translate.Config, []byte, error) {
	body, err := c.do(ctx, rulesCall(http.MethodGet, bucket, nil))
	if codeOf(err) == codeNoRules {
		return translate.Config{}, nil, nil
	}
	if err != nil {
		return translate.Config{}, nil, err
	}
	config, err := decodeRules(body)
	if err != nil {
		return translate.Config{}, nil, dialects.Errorf(dialects.Internal, "the rules of bucket %q on backend %q can't be read: %s; correct them with mc", bucket, c.Name, err)
	}
	return config, body, nil
}

func (c *client) putRules(ctx context.Context, bucket string, body []byte) error {
	_, err := c.do(ctx, rulesCall(http.MethodPut, bucket, body))
	return err
}

func (c *client) deleteRulesAndTargets(ctx context.Context, bucket string) error {
	_, err := c.do(ctx, rulesCall(http.MethodDelete, bucket, nil))
	return err
}

func decodeRules(body []byte) (translate.Config, error) {
	root, err := document.Parse(body)
	if err != nil {
		return translate.Config{}, err
	}
	config, err := s3.MinIO().Decode(root, dialects.DecodeOptions{Stored: true})
	config.Rules = slices.DeleteFunc(config.Rules, func(r translate.Rule) bool { return r.ID == placeholderID && r.Disabled })
	return config, err
}

func encodeRules(config translate.Config) ([]byte, error) {
	root, err := s3.MinIO().Encode(config)
	if err != nil {
		return nil, err
	}
	return s3.MinIO().Marshal(root), nil
}

// actAlike reports whether two lists of rules agree in all but their options.
func actAlike(a, b translate.Config) bool {
	return slices.EqualFunc(a.Rules, b.Rules, func(a, b translate.Rule) bool {
		a.Options, b.Options = translate.Options{}, translate.Options{}
		return a.Equal(b)
	})
}
