package doctor

import (
	"context"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"replgate/internal/config"
)

const (
	bucketsAtOnce = 8
	// spareBuckets is how many buckets without rules are tried.
	spareBuckets = 10
)

// right is something that the backend's keys must be allowed.
type right struct {
	// doing completes "the keys may", and actions are a policy's names for it.
	doing, actions string
}

// verdict is what a probe found. A denial is a Fault without a problem.
type verdict struct {
	status  Status
	problem problem
}

func allowed() verdict           { return verdict{status: OK} }
func denied() verdict            { return verdict{status: Fault} }
func unknown(why string) verdict { return verdict{NotChecked, problem{what: why}} }

// trial is one right, tried on one bucket or on the account.
type trial struct {
	right   right
	use     *use
	verdict verdict
}

func (v *visit) checkRights(ctx context.Context, list answer) {
	rules := v.rules()
	uses := rules.usesOf(v.backend.Name, v.backend.Type == config.MinIO)
	spare, passed := v.spareUses(list, uses)
	uses = append(uses, spare...)

	trials := make([][]trial, len(uses)+1)
	var group errgroup.Group
	group.SetLimit(bucketsAtOnce)
	group.Go(func() error {
		trials[0] = v.tryAccount(ctx, list, uses)
		return nil
	})
	for i, u := range uses {
		group.Go(func() error {
			trials[i+1] = v.tryBucket(ctx, u)
			return nil
		})
	}
	_ = group.Wait() // No task fails.
	v.reportTrials(slices.Concat(trials...))

	if len(uses) == 0 {
		v.skip("rights", "those on buckets, as the backend shows none to try them on")
	}
	if passed > 0 {
		v.skip("rights", "those on %s more, which have no rules on record", buckets(passed))
	}
	if !rules.read {
		v.skip("rights", "those that copying needs, as the rules on record can't be read")
	}
}

// spareUses picks some listed buckets that are this backend's and in no rule, and counts the rest.
func (v *visit) spareUses(list answer, inRules []*use) (spare []*use, passed int) {
	var listed struct {
		Buckets []struct{ Name, Location string } `xml:"Buckets>Bucket"`
	}
	_ = xml.Unmarshal(list.body, &listed) // A denial lists none.
	for _, bucket := range listed.Buckets {
		// OSS and OBS list every region's buckets, and serve only their own.
		elsewhere := bucket.Location != "" && strings.TrimPrefix(bucket.Location, "oss-") != strings.TrimPrefix(v.backend.Region, "oss-")
		switch {
		case v.config.Holder(bucket.Name).Name != v.backend.Name:
		case slices.ContainsFunc(inRules, func(u *use) bool { return u.bucket == bucket.Name }):
		case elsewhere, len(spare) == spareBuckets:
			passed++
		default:
			spare = append(spare, &use{bucket: bucket.Name})
		}
	}
	return spare, passed
}

// reportTrials gives one finding for each right and verdict, and one for all that is allowed.
func (v *visit) reportTrials(trials []trial) {
	type outcome struct {
		right   right
		verdict verdict
	}
	var order []outcome
	uses, tried := map[outcome][]*use{}, map[right]int{}
	for _, t := range trials {
		o := outcome{t.right, t.verdict}
		if uses[o] == nil {
			order = append(order, o)
		}
		uses[o] = append(uses[o], t.use)
		tried[t.right]++
	}

	var granted []string
	for _, o := range order {
		if o.verdict.status == OK {
			granted = append(granted, o.right.doing+counted(uses[o]))
		}
	}
	if len(granted) > 0 {
		v.ok("rights", "the keys may %s", strings.Join(granted, ", "))
	}
	for _, o := range order {
		// Keys may well be kept from some buckets that no rule names.
		status := o.verdict.status
		if status == Fault && len(uses[o]) < tried[o.right] && !slices.ContainsFunc(uses[o], func(u *use) bool { return u.inRules }) {
			status = Warning
		}
		switch what := o.right.doing + named(uses[o]); {
		case status == OK:
		case status == NotChecked:
			v.skip("rights", "whether the keys may %s: %s", what, o.verdict.problem.what)
		case o.verdict == denied():
			v.add("rights", status, problem{"the keys may not " + what, v.grant(o.right)})
		default:
			v.add("rights", status, problem{"trying to " + what + " fails: " + o.verdict.problem.what, o.verdict.problem.fix})
		}
	}
}

func (v *visit) grant(r right) string {
	switch v.backend.Type {
	case config.MinIO:
		return "allow " + r.actions + " in the policy of the backend's user, with mc admin policy"
	case config.OSS, config.OBS:
		return fmt.Sprintf("allow %s's equivalent of %s in the policy of the backend's user", strings.ToUpper(string(v.backend.Type)), r.actions)
	}
	return "allow " + r.actions + " in the policy of the backend's user"
}

// counted and named give nothing for the account, whose use has no bucket.
func counted(uses []*use) string {
	if uses[0].bucket == "" {
		return ""
	}
	return " (" + buckets(len(uses)) + ")"
}

func named(uses []*use) string {
	if uses[0].bucket == "" {
		return ""
	}
	names := make([]string, len(uses))
	for i, u := range uses {
		names[i] = u.bucket
	}
	return " on " + some(names)
}
