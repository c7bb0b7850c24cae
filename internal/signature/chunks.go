package signature

import "encoding/hex"

// Chain checks the signatures of an aws-chunked body, each of which covers the one before.
type Chain struct {
	claim    *Claim
	previous string
}

// Chain starts at the request's own signature. It gives nil unless the claim is
// a verified AWS V4 one.
func (c *Claim) Chain() *Chain {
	if c == nil || c.Scheme != AWSV4 || c.key == nil {
		return nil
	}
	return &Chain{claim: c, previous: c.signature}
}

// Chunk reports whether signature is right for the next chunk, given its SHA-256.
func (c *Chain) Chunk(digest []byte, signature string) bool {
	return c.next("AWS4-HMAC-SHA256-PAYLOAD", emptySHA256+"\n", digest, signature)
}

// Trailer reports whether signature is right for the trailing headers, given their SHA-256.
func (c *Chain) Trailer(digest []byte, signature string) bool {
	return c.next("AWS4-HMAC-SHA256-TRAILER", "", digest, signature)
}

func (c *Chain) next(label, filler string, digest []byte, signature string) bool {
	text := appendLines(make([]byte, 0, 384), label, c.claim.timestamp, c.claim.scope, c.previous)
	computed := c.claim.key.sign(hex.AppendEncode(append(text, filler...), digest))
	c.previous = signature
	return equal(computed[:], signature)
}
