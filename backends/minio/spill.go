package minio

import (
	"fmt"
	"iter"

	"replgate/dialects"
	"replgate/translate"
)

// spill is a way in which MinIO would copy more than some rules say, although
// it carries out each of them alone.
type spill struct {
	destination translate.Destination
	event       translate.Event
	object      translate.Object
	message     string
}

// refuseNewSpill refuses rules under which MinIO would copy what they don't
// select. A spill that the standing rules have too, as those of mc may, blocks no change.
func refuseNewSpill(standing, config translate.Config) error {
	known := map[string]bool{}
	name := func(s spill) string { return fmt.Sprintf("%q %s %q", s.destination, s.event, s.object) }
	for s := range spills(standing) {
		known[name(s)] = true
	}
	for s := range spills(config) {
		if !known[name(s)] {
			return dialects.Errorf(dialects.WouldLose, "%s", s.message)
		}
	}
	return nil
}

func spills(config translate.Config) iter.Seq[spill] {
	return func(yield func(spill) bool) {
		for _, d := range config.Destinations() {
			here := where(config, func(r translate.Rule) bool { return r.Destination == d })
			elsewhere := where(config, func(r translate.Rule) bool { return r.Destination != d })
			for _, find := range []func(here, elsewhere translate.Config) iter.Seq[spill]{existingSpills, markerSpills} {
				for s := range find(here, elsewhere) {
					if s.destination = d; !yield(s) {
						return
					}
				}
			}
		}
	}
}

// existingSpills: once MinIO picks an existing object for one destination, it
// sends it to every destination whose filter matches.
func existingSpills(here, elsewhere translate.Config) iter.Seq[spill] {
	return func(yield func(spill) bool) {
		copying, causes := copyingExisting(here), copyingExisting(elsewhere)
		for _, rule := range where(here, func(r translate.Rule) bool { return r.Existing != translate.CopyExisting }).Rules {
			for cause, object := range overlaps(leastObjects(rule.Filter), causes) {
				if acts(copying, translate.ExistingObject, object) {
					continue
				}
				message := fmt.Sprintf("rule %q: MinIO sends an existing object to every destination that selects it, so rule %q would bring existing objects (%s) to bucket %q too; "+
					"copy existing objects in both rules or in neither, or keep their filters apart", rule.ID, cause.ID, describe(object), rule.Destination.Bucket)
				if !yield(spill{event: translate.ExistingObject, object: object, message: message}) {
					return
				}
			}
		}
	}
}

// markerSpills: when MinIO comes back to a delete marker, as an existing object
// or to retry it for another destination, it decides as for the delete of an
// untagged version.
func markerSpills(here, elsewhere translate.Config) iter.Seq[spill] {
	return func(yield func(spill) bool) {
		copying := copyingExisting(here)
		causes := where(here, func(r translate.Rule) bool { return len(r.Filter.Tags) == 0 && r.Deletes.Has(translate.DeleteVersions) })
		retried := where(elsewhere, func(r translate.Rule) bool { return r.Deletes != translate.NoDeletes })
		for _, rule := range where(here, func(r translate.Rule) bool { return !r.Deletes.Has(translate.DeleteMarkers) }).Rules {
			for cause, object := range overlaps(leastObjects(rule.Filter), causes) {
				marker := translate.Object{Key: object.Key}
				revisited := acts(copying, translate.DeleteVersion, marker) ||
					acts(here, translate.DeleteVersion, marker) && mayRevisit(retried, object)
				if !revisited || acts(here, translate.Delete, object) {
					continue
				}
				message := fmt.Sprintf("rule %q: MinIO treats an older delete marker as the delete of a version, which rule %q repeats, so delete markers (%s) would reach bucket %q; "+
					"copy delete markers too, or don't repeat deletes of versions", rule.ID, cause.ID, describe(object), rule.Destination.Bucket)
				if !yield(spill{event: translate.Delete, object: object, message: message}) {
					return
				}
			}
		}
	}
}

// mayRevisit reports whether other destinations' rules can make MinIO come back to the object's marker.
func mayRevisit(others translate.Config, object translate.Object) bool {
	for rule := range overlaps([]translate.Object{object}, others) {
		if rule.Deletes.Has(translate.DeleteMarkers) || rule.Existing == translate.CopyExisting {
			return true
		}
	}
	return false
}

// overlaps yields each rule that selects an extension of one of the objects, with the least such object.
func overlaps(objects []translate.Object, config translate.Config) iter.Seq2[translate.Rule, translate.Object] {
	return func(yield func(translate.Rule, translate.Object) bool) {
		for _, rule := range config.Rules {
			for _, a := range leastObjects(rule.Filter) {
				for _, b := range objects {
					if both, ok := join(a, b); ok && !yield(rule, both) {
						return
					}
				}
			}
		}
	}
}

func describe(object translate.Object) string {
	text := "any key"
	if object.Key != "" {
		text = fmt.Sprintf("keys under %q", object.Key)
	}
	for _, tag := range object.Tags {
		text += fmt.Sprintf(", tagged %q", tag)
	}
	return text
}
