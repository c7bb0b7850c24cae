package gateway

import (
	"net/http"

	"replgate/dialects/oss"
)

func (g *Gateway) addRule(x *exchange) error {
	root, err := g.readDocument(x, digestOptional)
	if err != nil {
		return err
	}
	id, notes, err := g.service.AddRule(x.r.Context(), x.caller(), x.resource.Bucket, root)
	if err != nil {
		return err
	}
	g.addNotes(x, notes)
	x.w.Header().Set(oss.RuleIDHeader, escapeControls(id))
	x.answer(http.StatusOK, nil)
	return nil
}

func (g *Gateway) deleteRule(x *exchange) error {
	root, err := g.readDocument(x, digestOptional)
	if err != nil {
		return err
	}
	id, err := oss.DecodeRuleID(root)
	if err != nil {
		return err
	}
	if err := g.service.RemoveRule(x.r.Context(), x.caller(), x.resource.Bucket, id); err != nil {
		return err
	}
	x.answer(http.StatusOK, nil)
	return nil
}

func (g *Gateway) putTimeControl(x *exchange) error {
	root, err := g.readDocument(x, digestOptional)
	if err != nil {
		return err
	}
	id, on, err := oss.DecodeTimeControl(root)
	if err != nil {
		return err
	}
	notes, err := g.service.SetTimeControl(x.r.Context(), x.caller(), x.resource.Bucket, id, on)
	if err != nil {
		return err
	}
	g.addNotes(x, notes)
	x.answer(http.StatusOK, nil)
	return nil
}

func (g *Gateway) getProgress(x *exchange) error {
	found, notes, err := g.service.Progress(x.r.Context(), x.caller(), x.resource.Bucket, x.query.Get(paramRuleID))
	if err != nil {
		return err
	}
	rules := make([]oss.RuleProgress, len(found))
	for i, one := range found {
		rules[i] = oss.RuleProgress{Rule: one.Rule, Status: oss.Doing, Existing: one.Progress.Existing, CopiedBefore: one.Progress.CopiedBefore}
	}
	g.addNotes(x, notes)
	x.answerDocument(oss.EncodeProgress(rules))
	return nil
}

func (g *Gateway) getLocations(x *exchange) error {
	found, err := g.service.Locations(x.r.Context(), x.resource.Bucket)
	if err != nil {
		return err
	}
	locations := make([]oss.Location, len(found))
	for i, one := range found {
		locations[i] = oss.Location{Name: one.Name, Remote: one.Remote}
	}
	x.answerDocument(oss.EncodeLocations(locations))
	return nil
}
