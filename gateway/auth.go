package gateway

import (
	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/signature"
)

// authenticate verifies a gateway user's signature and sets x.user. A request
// that is anonymous or has another key is no error, and has no user.
func (g *Gateway) authenticate(x *exchange) error {
	claim, err := signature.Parse(x.r)
	if claim == nil {
		return err
	}
	// Even a signature that can't be read says in which dialect to refuse it.
	x.claim = claim
	user := g.users.find(claim.AccessKey)
	if user == nil {
		x.speech = g.speeches.choose(x, "")
		return err
	}
	x.speech = g.speeches.choose(x, user.Dialect)
	if err != nil {
		return err
	}
	if err := g.verifier.Verify(x.r, claim, x.resource, string(user.SecretKey)); err != nil {
		return err
	}
	x.user, x.tab.key = user, user.AccessKey
	return nil
}

// authorize checks a user's right to read, or to write, a bucket.
func authorize(user *account, bucket string, writes bool) error {
	if !user.MayUse(bucket) {
		return dialects.Errorf(dialects.AccessDenied,
			"the bucket %q isn't one of this user's; add it to the user's buckets in the gateway's configuration", bucket)
	}
	if writes && user.Access == config.ReadOnly {
		return dialects.Errorf(dialects.AccessDenied, "this user is read-only; make the change as a user whose access is read-write")
	}
	return nil
}

// refuseStranger is the answer to a request of no gateway user that no backend can judge.
func refuseStranger(claim *signature.Claim) error {
	if claim == nil {
		return dialects.Errorf(dialects.AccessDenied, "this call can't be anonymous; sign it with a gateway user's keys")
	}
	return dialects.Errorf(dialects.UnknownAccessKey,
		"no gateway user has this access key, and this call needs one; add the key under users in the gateway's configuration")
}
