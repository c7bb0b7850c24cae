package translate

import (
	"fmt"
	"slices"
	"strings"
)

// optionField gives uniform access to one field of Options.
type optionField struct {
	option Option
	name   string
	// value is empty when the option asks for nothing.
	value func(*Options) string
	clear func(*Options)
	// effect is what differs without the option, and the way out. An option without one is dropped unremarked.
	effect string
}

func textField(option Option, name string, field func(*Options) *string, effect string) optionField {
	return optionField{option, name, func(o *Options) string { return *field(o) }, func(o *Options) { *field(o) = "" }, effect}
}

func flagField[T comparable](option Option, name string, field func(*Options) *T, on T, effect string) optionField {
	value := func(o *Options) string {
		if *field(o) == on {
			return string(On)
		}
		return ""
	}
	return optionField{option, name, value, func(o *Options) { *field(o) = *new(T) }, effect}
}

var optionFields = []optionField{
	textField(OptionRole, "role", func(o *Options) *string { return &o.Role },
		"copies are made under another identity; see that it may read the source and write the destination"),
	textField(OptionRegion, "region", func(o *Options) *string { return &o.Region }, ""),
	textField(OptionStorageClass, "storage class", func(o *Options) *string { return &o.StorageClass },
		"replicas get the default class; a lifecycle rule at the destination can move them"),
	textField(OptionAccount, "destination account", func(o *Options) *string { return &o.Account },
		"the destination's owner is not checked; check it yourself"),
	flagField(OptionOwnerOverride, "owner override", func(o *Options) *bool { return &o.OwnerOverride }, true,
		"replicas get the default owner; grant access at the destination"),
	textField(OptionReplicaKey, "replica key", func(o *Options) *string { return &o.ReplicaKey },
		"replicas are not encrypted with that key; set default encryption on the destination"),
	textField(OptionEncryptedObjects, "KMS object selection", func(o *Options) *string { return (*string)(&o.EncryptedObjects) },
		"the store's own handling of KMS-encrypted objects applies; try the rule with one"),
	flagField(OptionReplicaChanges, "replica modification sync", func(o *Options) *Switch { return &o.ReplicaChanges }, On,
		"tag and metadata changes on replicas stay there; make them at the source"),
	flagField(OptionTimeControl, "replication time control", func(o *Options) *Switch { return &o.TimeControl }, On,
		"copies have no promised deadline; watch the rule's progress"),
	flagField(OptionMetrics, "replication metrics", func(o *Options) *Switch { return &o.Metrics }, On,
		"none are published for the rule; use the store's own monitoring"),
	flagField(OptionAccelerated, "transfer acceleration", func(o *Options) *bool { return &o.Accelerated }, true,
		"copies take the ordinary network path; allow for more lag"),
	flagField(OptionPreferredRead, "preferred read", func(o *Options) *bool { return &o.PreferredRead }, true,
		"reads are served by the source; point readers at the destination"),
}

// unusable gives the options that the target can't keep with the values in o.
func (p *Profile) unusable(o *Options) Option {
	set := ^p.Options
	if o.StorageClass != "" && !slices.Contains(p.StorageClasses, o.StorageClass) {
		set |= OptionStorageClass
	}
	if o.Role != "" && p.Role != nil && !p.Role.MatchString(o.Role) {
		set |= OptionRole
	}
	return set
}

// fitOptions drops what the target can't keep, and notes each option that an
// original rule had and its piece has not.
func (f *fitting) fitOptions() {
	sharedRole := ""
	for i := range f.pieces {
		options := &f.pieces[i].Options
		unusable := f.target.unusable(options)
		for _, field := range optionFields {
			if unusable&field.option != 0 {
				field.clear(options)
			}
		}
		if sharedRole == "" {
			sharedRole = options.Role
		}
	}
	// Most rules share their options, so each pairing is worded once.
	dropped := map[[2]Options][]string{}
	for i := range f.pieces {
		piece := &f.pieces[i]
		if f.target.SharedRole {
			piece.Options.Role = sharedRole
		}
		for _, origin := range piece.origins {
			pair := [2]Options{f.source.Rules[origin].Options, piece.Options}
			messages, worded := dropped[pair]
			if !worded {
				messages = f.target.droppedOptions(pair[0], pair[1])
				dropped[pair] = messages
			}
			for _, message := range messages {
				f.note(origin, message)
			}
		}
	}
}

func (p *Profile) droppedOptions(asked, kept Options) []string {
	var messages []string
	for _, field := range optionFields {
		if value := field.value(&asked); value != "" && value != field.value(&kept) && field.effect != "" {
			messages = append(messages, fmt.Sprintf("%s can't keep its %s (%q), so %s", p.Name, field.name, value, field.effect))
		}
	}
	return messages
}

func optionDifferences(destination Destination, a, b route) []OptionDifference {
	if len(a.terms) == 0 || len(b.terms) == 0 {
		return nil
	}
	var all []OptionDifference
	for _, field := range optionFields {
		if first, second := a.valuesOf(field), b.valuesOf(field); first != second {
			all = append(all, OptionDifference{Destination: destination, Option: field.name, First: first, Second: second})
		}
	}
	return all
}

// valuesOf lists the values that the route's rules give an option.
func (r route) valuesOf(field optionField) string {
	var values []string
	for _, t := range r.terms {
		if value := field.value(&r.rules[t.rule].Options); value != "" {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	return strings.Join(slices.Compact(values), ", ")
}
