package vendortest

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"replgate/internal/vendortest/wire"
)

type ossRule struct {
	wire.Rule
	// doing is when the rule stops starting; gone, unless nil, is when it stops closing.
	doing    time.Time
	gone     *moment
	progress *Progress
}

// liveRules are the bucket's OSS rules, closing ones included.
func (b *bucket) liveRules() []*ossRule {
	b.rules = slices.DeleteFunc(b.rules, func(r *ossRule) bool { return r.gone != nil && b.reached(*r.gone) })
	return b.rules
}

func (b *bucket) rule(id string) *ossRule {
	for _, rule := range b.liveRules() {
		if rule.ID == id {
			return rule
		}
	}
	return nil
}

// newOSSRule fills in what OSS does.
func newOSSRule(rule wire.Rule, doing time.Time) *ossRule {
	rule.ID = cmp.Or(rule.ID, uuid.NewString())
	rule.Action = cmp.Or(rule.Action, new("ALL"))
	rule.HistoricalObjectReplication = cmp.Or(rule.HistoricalObjectReplication, new("enabled"))
	if rule.Destination != nil && wire.Text(rule.Destination.TransferType) == "internal" {
		rule.Destination.TransferType = nil
	}
	return &ossRule{Rule: rule, doing: doing}
}

// shown is the rule as a read gives it.
func (r *ossRule) shown() wire.Rule {
	rule := r.Rule
	switch {
	case r.gone != nil:
		rule.Status = "closing"
	case time.Now().Before(r.doing):
		rule.Status = "starting"
	default:
		rule.Status = "doing"
	}
	return rule
}

func (s *Server) ossDocument(b *bucket) []byte {
	var config wire.Configuration
	for _, rule := range b.liveRules() {
		config.Rules = append(config.Rules, rule.shown())
	}
	if len(config.Rules) == 0 {
		return nil
	}
	return s.encode(config)
}

func (s *Server) getRules(c *call) answer {
	document := s.ossDocument(c.bucket)
	if c.bucket.reads++; document != nil {
		return answer{body: document}
	}
	return s.noRules()
}

func (s *Server) addRule(c *call) answer {
	if len(wire.Split(c.Body)) > 1 {
		return invalid("MalformedXML", "the body is more than one document")
	}
	config, refusal := OSS.Parse(c.Body)
	if refusal == nil {
		refusal = cmp.Or(s.checkOSSDestination(c.bucket, config.Rules[0]), s.checkOSSRoom(c.bucket, config.Rules[0]))
	}
	if refusal != nil {
		return answer{refusal: refusal}
	}
	rule := newOSSRule(config.Rules[0], time.Now().Add(s.starting))
	c.bucket.rules = append(c.bucket.rules, rule)
	return answer{header: map[string]string{"x-oss-replication-rule-id": rule.ID}}
}

func (s *Server) checkOSSDestination(source *bucket, rule wire.Rule) *wire.Refusal {
	target, location := s.buckets[rule.Bucket()], *rule.Destination.Location
	switch {
	case !s.isLocation(source.region):
		return wire.Refuse("NoReplicationLocation", "no location is paired with %s", source.region)
	case !s.isLocation(location):
		return wire.Refuse("BadReplicationLocation", "there is no location %q", location)
	case target == nil || target == source:
		return wire.Refuse("InvalidTargetBucket", "the destination is the source, or doesn't exist")
	case target.region != location:
		return wire.Refuse("InvalidTargetLocation", "the destination is not in %s", location)
	case target.versioning != source.versioning:
		return wire.Refuse("InvalidRequest", "source and destination must have the same versioning status")
	case wire.Text(rule.Destination.TransferType) == "oss_acc" && location == source.region:
		return wire.Refuse("InvalidArgument", "oss_acc works only across regions")
	case rule.RTC != nil && rule.RTC.Status == "enabled" && location == source.region:
		return wire.Refuse("ReplicationLocationNotSupportRtc", "RTC works only across regions")
	}
	return nil
}

func (s *Server) isLocation(name string) bool {
	return name == s.Region || slices.Contains(s.habits.locations, name)
}

// checkOSSRoom counts closing rules too: they hold their place until they are gone.
func (s *Server) checkOSSRoom(source *bucket, rule wire.Rule) *wire.Refusal {
	sameTarget := func(other *ossRule) bool { return other.Bucket() == rule.Bucket() }
	incoming := 0
	for _, b := range s.buckets {
		if slices.ContainsFunc(b.liveRules(), sameTarget) {
			incoming++
		}
	}
	switch {
	case slices.ContainsFunc(source.liveRules(), sameTarget):
		return wire.Refuse("BucketReplicationAlreadyExist", "a rule already joins these buckets")
	case source.rule(rule.ID) != nil:
		return wire.Refuse("InvalidArgument", "a rule already has the ID %q", rule.ID)
	case len(source.liveRules()) >= 100:
		return wire.Refuse("TooManyOutgoingReplication", "the source has 100 rules")
	case incoming >= 100:
		return wire.Refuse("TooManyIncomingReplication", "100 rules copy to the destination")
	}
	return nil
}

// findRule gives the rule, or nil and the error answer.
func (s *Server) findRule(b *bucket, id string) (*ossRule, answer) {
	if len(b.liveRules()) == 0 {
		return nil, s.noRules()
	}
	return b.rule(id), refuse(http.StatusNotFound, "NoSuchReplicationRule", "the bucket has no such rule")
}

func (s *Server) deleteRule(c *call) answer {
	var asked struct {
		IDs []string `xml:"ID"`
	}
	if refusal := wire.Schema("ReplicationRules{ID*}").Decode(c.Body, &asked); refusal != nil {
		return answer{refusal: refusal}
	}
	switch {
	case len(asked.IDs) == 0:
		return invalid("MalformedXML", "ID is required")
	case len(asked.IDs) > 1:
		return invalid("TooManyReplicationRules", "a request deletes one rule")
	}
	rule, missing := s.findRule(c.bucket, asked.IDs[0])
	if rule == nil {
		return missing
	}
	if rule.gone == nil {
		rule.gone = new(s.after(c.bucket, s.closing))
	}
	return answer{}
}

func (s *Server) putRTC(c *call) answer {
	var asked struct {
		ID  string
		RTC wire.Switch
	}
	if refusal := wire.Schema("ReplicationRule{ID RTC{Status}}").Decode(c.Body, &asked); refusal != nil {
		return answer{refusal: refusal}
	}
	rule, missing := s.findRule(c.bucket, asked.ID)
	switch {
	case asked.RTC.Status != "enabled" && asked.RTC.Status != "disabled":
		return invalid("MalformedXML", "RTC is enabled or disabled")
	case rule == nil:
		return missing
	case asked.RTC.Status == "enabled" && wire.Text(rule.Destination.Location) == c.bucket.region:
		return invalid("ReplicationLocationNotSupportRtc", "RTC works only across regions")
	}
	rule.RTC = &asked.RTC
	return answer{}
}

// getReplicationLocation offers acceleration between mainland China and elsewhere.
func (s *Server) getReplicationLocation(c *call) answer {
	type transfer struct {
		Location string
		Types    []string `xml:"TransferTypes>Type"`
	}
	var result struct {
		Locations []string   `xml:"Location"`
		Transfers []transfer `xml:"LocationTransferTypeConstraint>LocationTransferType"`
		RTC       []string   `xml:"LocationRTCConstraint>Location"`
	}
	for _, location := range s.habits.locations {
		if location == c.bucket.region {
			continue
		}
		result.Locations, result.RTC = append(result.Locations, location), append(result.RTC, location)
		if strings.HasPrefix(location, "oss-cn-") != strings.HasPrefix(c.bucket.region, "oss-cn-") {
			result.Transfers = append(result.Transfers, transfer{location, []string{"oss_acc"}})
		}
	}
	return s.document("ReplicationLocation", result)
}
