package console

import (
	"cmp"
	"net/http"
	"slices"

	"replgate/internal/convert"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

type explanation struct {
	// Fates has those that act or were asked to first.
	Fates []fate `json:"fates"`
}

// fate is what an event comes to at one destination.
type fate struct {
	To translate.Destination `json:"to"`
	// Asked is what the written rules say, and Repeated what is carried out.
	Asked    bool `json:"asked"`
	Repeated bool `json:"repeated"`
	// Rule is the ID of the rule that asks for it, or else of the backend's that does it.
	Rule    string          `json:"rule,omitempty"`
	Carrier service.Carrier `json:"carrier,omitempty"`
	// Warning says why Repeated differs from Asked, or may not hold.
	Warning string   `json:"warning,omitempty"`
	Reasons []string `json:"reasons"`
	// Flow is left out where the monitor hasn't seen one.
	Flow *condition `json:"flow,omitempty"`
}

func (c *console) explain(r *http.Request) (explanation, error) {
	at, err := c.bucketOf(r)
	if err != nil {
		return explanation{}, err
	}
	query := r.URL.Query()
	object, event, err := convert.ParseCase(query.Get("key"), query["tag"], cmp.Or(query.Get("event"), translate.Put.String()))
	if err != nil {
		return explanation{}, refuse(http.StatusBadRequest, "the %v", err)
	}
	record, err := c.Service.Record(r.Context(), at)
	if err != nil {
		return explanation{}, err
	}
	backend, err := c.Service.BackendNamed(at.Backend)
	if err != nil {
		return explanation{}, err
	}
	fates := fatesOf(record, c.Service.Mover() != nil, event, object)
	warnOfSpills(fates, backend.Profile(), record.Native, event, object)
	if bucket := findBucket(c.Snapshot(), at); bucket != nil {
		for i := range fates {
			if flow := findFlow(bucket, fates[i].To); flow != nil {
				fates[i].Flow = new(conditionOf(flow, bucket.Fault))
			}
		}
	}
	return explanation{Fates: fates}, nil
}

// fatesOf decides by the rules that the backend and the mover really hold, and explains by the written ones.
func fatesOf(record state.Record, moverOn bool, event translate.Event, object translate.Object) []fate {
	deciders := func(config translate.Config) map[translate.Destination]*translate.Rule {
		all := map[translate.Destination]*translate.Rule{}
		for _, action := range config.Decide(event, object) {
			all[action.Destination] = &config.Rules[action.Rule]
		}
		return all
	}
	native, moved := deciders(record.Native), deciders(record.Moved)
	var acting, idle []fate
	for _, written := range convert.Explain(record.Written, event, object) {
		to := written.Destination
		f := fate{To: to, Asked: written.Repeated, Reasons: list(written.Reasons)}
		switch {
		case moved[to] != nil && moverOn:
			f.Repeated, f.Carrier, f.Rule = true, service.ByMover, moved[to].ID
		case native[to] != nil:
			f.Repeated, f.Carrier, f.Rule = true, service.ByBackend, native[to].ID
		case moved[to] != nil:
			f.Warning = "the rule needs the gateway's mover, which is off; set mover.enabled to true"
		case f.Asked:
			f.Warning = "the backend can't do this, and holds the rule in a narrower form or not at all; the bucket's notes say what is lost"
		}
		switch {
		case f.Asked:
			f.Rule, f.Carrier = record.Written.Rules[written.Rule].ID, cmp.Or(f.Carrier, service.ByNobody)
		case f.Repeated:
			f.Warning = "no rule asks for this, but the backend can't leave it out; the bucket's notes say why"
		case event == translate.Delete && markersInDoubt(record.Native.To(to), object):
			f.Warning = "the backend's vendor documents this rule both as copying delete markers and as not; delete a test object to see"
		}
		if f.Asked || f.Repeated {
			acting = append(acting, f)
		} else {
			idle = append(idle, f)
		}
	}
	return list(append(acting, idle...))
}

// warnOfSpills is for rules that were set on the backend itself, since the gateway writes none that spill.
func warnOfSpills(fates []fate, backend translate.Profile, native translate.Config, event translate.Event, object translate.Object) {
	if event != translate.ExistingObject && event != translate.Delete {
		return
	}
	for spill := range backend.Spills(native) {
		if spill.Event != event || !(translate.Filter{Prefixes: []string{spill.Object.Key}, Tags: spill.Object.Tags}).Selects(object) {
			continue
		}
		if i := slices.IndexFunc(fates, func(f fate) bool { return f.To == spill.Destination && !f.Repeated }); i >= 0 {
			cause, remedy := spill.Explain(native, backend)
			fates[i].Warning = "it may happen all the same: " + cause + "; " + remedy
		}
	}
}

func markersInDoubt(config translate.Config, object translate.Object) bool {
	return slices.ContainsFunc(config.Decide(translate.Put, object), func(a translate.Action) bool { return config.Rules[a.Rule].MarkersUnsure })
}
