package convert

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"replgate/dialects/s3"
	"replgate/internal/configfile"
	"replgate/translate"
)

// target is a dialect to write, with what the user supplied for it.
type target struct {
	habits
	name           string
	format         configfile.Format
	profile        translate.Profile
	role, location string
}

// habits is what a vendor's files need beyond its Profile.
type habits struct {
	roleTerm                                  string
	standInKey, standInAccount, standInRegion string
	// region, when set, matches the regions that the vendor wants repeated.
	region             *regexp.Regexp
	wantsRemoteTargets bool
}

var vendorHabits = map[string]habits{
	"s3":    {standInKey: "arn:aws:kms:us-east-1:000000000000:key/replace-me", standInAccount: "000000000000"},
	"obs":   {roleTerm: "agency"},
	"oss":   {standInKey: "replace-me", standInRegion: "oss-replace-me", region: regexp.MustCompile(`^[\w.-]{1,64}$`)},
	"minio": {wantsRemoteTargets: true},
}

func (h habits) roleName() string { return cmp.Or(h.roleTerm, "role") }

// Vendors lists the dialects that belong to a store.
func Vendors() []string {
	return slices.DeleteFunc(configfile.Names(), func(name string) bool { return name == configfile.Canonical })
}

// Formats lists those in which a dialect can be written, the default first.
func Formats(dialect string) []configfile.Format {
	return slices.DeleteFunc(configfile.Formats(), func(format configfile.Format) bool {
		_, err := newTarget(Options{To: dialect, Format: format})
		return err != nil
	})
}

func newTarget(options Options) (target, error) {
	t := target{habits: vendorHabits[options.To], name: options.To, role: options.Role, location: options.Location}
	t.format = cmp.Or(options.Format, configfile.JSON)
	if t.name != configfile.Canonical {
		dialect, err := configfile.Dialect(t.name)
		if err != nil {
			return t, OptionError{err}
		}
		t.format, t.profile = cmp.Or(options.Format, configfile.XML), dialect.Profile()
	}
	if t.wantsRemoteTargets {
		// Without a gateway to look a location's name up, only an ARN leads anywhere.
		t.profile.Reaches = s3.IsMinIOARN
	}
	switch {
	case t.role != "" && t.profile.Role != nil && !t.profile.Role.MatchString(t.role):
		return t, optionErrorf("--role %q is no %s of %s; write one like %s", t.role, t.roleName(), t.profile.Name, t.profile.StandInRole)
	case t.location != "" && t.region != nil && !t.region.MatchString(t.location):
		return t, optionErrorf("--location %q is no region of %s; write one like oss-cn-beijing", t.location, t.profile.Name)
	case t.location != "" && t.namesLocations() && !t.profile.Reaches(t.location):
		return t, optionErrorf("--location %q is no location of %s; write one location's name, not a list or a storage class", t.location, t.profile.Name)
	case options.Split && !t.takesRequests():
		return t, optionErrorf("--split is for OSS's request documents, which hold one rule each; leave it out")
	case options.Format != "":
		return t, t.checkFormat()
	}
	return t, nil
}

// checkFormat writes the plainest rule, so that a format which the target lacks is refused before any file is judged.
func (t target) checkFormat() error {
	rule := translate.Rule{Destination: translate.Destination{Bucket: "backup"}}
	t.role, t.location = "", ""
	fitted, _ := t.fit(configfile.File{Config: translate.Config{Rules: []translate.Rule{rule}}})
	if _, err := configfile.Write(fitted.Config, t.name, t.format, ""); err != nil {
		return OptionError{err}
	}
	return nil
}

func optionErrorf(format string, args ...any) error { return OptionError{fmt.Errorf(format, args...)} }

func (t target) namesLocations() bool { return t.profile.Locations && !t.wantsRemoteTargets }

func (t target) keeps(option translate.Option) bool { return t.profile.Options&option != 0 }

// fit gives the file's rules as the target can take them. The further notes
// are about names that only the user can supply, such as the role.
func (t target) fit(file configfile.File) (translate.Fitted, []translate.Note) {
	config := file.Config.Clone()
	if t.name == configfile.Canonical {
		for i := range config.Rules {
			config.Rules[i].Options.Role = cmp.Or(t.role, config.Rules[i].Options.Role)
		}
		return translate.Fitted{Config: config, Outcome: translate.Exact}, t.unusedOptions(file.Config)
	}
	var supplied remarks
	t.relocate(config, &supplied)
	for i := range config.Rules {
		for _, message := range t.identify(&config.Rules[i].Options, file.Dialect) {
			supplied.add(config, i, message)
		}
	}
	return translate.Fit(config, t.profile), append(supplied.notes(), t.unusedOptions(file.Config)...)
}

// relocate turns MinIO's remote targets into plain buckets, and puts plain buckets in the chosen location.
func (t target) relocate(config translate.Config, notes *remarks) {
	// Of several places with one bucket name only one may go by that name, or they would merge unseen.
	holders := map[string]string{}
	for i := range config.Rules {
		rule := &config.Rules[i]
		_, held := holders[rule.Destination.Bucket]
		if location := rule.Destination.Location; !rule.Disabled && (location == "" || !held && s3.IsMinIOARN(location)) {
			holders[rule.Destination.Bucket] = location
		}
	}
	for i := range config.Rules {
		to := &config.Rules[i].Destination
		if holder, held := holders[to.Bucket]; !t.wantsRemoteTargets && s3.IsMinIOARN(to.Location) && (!held || holder == to.Location) {
			to.Location = ""
			notes.add(config, i, fmt.Sprintf("its MinIO remote target means nothing to %s, so copies go to the bucket %q there; "+
				"see that it exists", t.profile.Name, to.Bucket))
		}
		if to.Location == "" && t.namesLocations() {
			to.Location = t.location
		}
	}
}

func (t target) unusedOptions(config translate.Config) []translate.Note {
	var notes []translate.Note
	if t.role != "" && t.name != configfile.Canonical && !t.keeps(translate.OptionRole) {
		notes = append(notes, translate.Note{Message: t.profile.Name + " has no roles, so --role changes nothing; leave it out"})
	}
	unplaced := slices.ContainsFunc(config.Rules, func(r translate.Rule) bool {
		return r.Destination.Location == "" || s3.IsMinIOARN(r.Destination.Location)
	})
	if t.location != "" && t.region == nil && (!t.namesLocations() || !unplaced) {
		notes = append(notes, translate.Note{Message: "--location is for an OSS region, or for a Zenko rule that names no location, " +
			"so it changes nothing here; leave it out"})
	}
	return notes
}
