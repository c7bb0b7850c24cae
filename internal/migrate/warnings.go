package migrate

import (
	"slices"

	"replgate/backends"
	"replgate/translate"
)

// warn notes what a faithful move does, or leaves undone, that people don't expect.
func (p planner) warn(b *Bucket) {
	if b.Status == Unchanged {
		return
	}
	target := p.to.profile
	needsOptIn := p.keeps(translate.OptionEncryptedObjects) && p.from.profile.Options&translate.OptionEncryptedObjects == 0
	for i, rule := range b.next.Written.Rules {
		if rule.Disabled {
			continue
		}
		name := translate.RuleName(rule.ID, i)
		if rule.MarkersUnsure && !target.MarkersUnsure {
			b.note(name, "Action PUT is read as no deletes, though the source may be copying delete markers; "+
				"delete a test object there, and if its marker arrives, turn delete markers on after the move")
		}
		if needsOptIn && rule.Options.EncryptedObjects != translate.On {
			b.note(name, "%s copies KMS-encrypted objects only if a rule opts in, and this one doesn't; if the bucket has any, add the opt-in and a key after the move", target.Name)
		}
	}
	warnOfEffects(b)
	if holder := p.Config.Holder(b.Target.Bucket).Name; holder != p.to.Name() {
		b.note("", "the gateway still sends this bucket's requests to backend %q; to switch over, change buckets or default_backend in the config", holder)
	}
}

// warnOfEffects notes what the target starts to do once it is written.
func warnOfEffects(b *Bucket) {
	for i, rule := range b.Rules {
		if rule.Disabled {
			continue
		}
		name := translate.RuleName(rule.ID, i)
		if rule.Existing == translate.CopyExisting {
			b.note(name, "existing objects are copied again, even if the destination has them from elsewhere; allow for the traffic and the extra versions")
		} else {
			b.note(name, "objects that are in the bucket before the rule are not copied; move the rules first and the objects after")
		}
		if rule.Deletes.Has(translate.DeleteVersions) {
			b.note(name, "deleting a version also destroys it at the destination; if that is a backup, change the rule to copy no version deletes")
		}
	}
}

func warnUnversioned(b *Bucket, versioning backends.Versioning) {
	if slices.ContainsFunc(b.Rules, func(rule translate.Rule) bool { return !rule.Disabled && rule.Deletes != translate.NoDeletes }) {
		b.note("", "versioning is %s, so a copied delete or overwrite destroys the only replica; enable versioning on both buckets", versioning)
	} else {
		b.note("", "versioning is %s, so an overwrite replaces the only replica; enable versioning on both buckets", versioning)
	}
}
