package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// mpl is copyleft for each file, and binds nobody who runs the binary or links it with other code.
// Who passes the binary on must say where those files' source is, which the notices do.
const mpl = "MPL-2.0"

// mplModules are the modules, with those below them, that may be under the MPL, and why they are linked.
var mplModules = map[string]string{
	"github.com/riverqueue/river":           "the mover's job queue",
	"github.com/hashicorp/hcl":              "reads and writes Terraform files",
	"github.com/hashicorp/vault-client-go":  "imported by versitygw, the local store",
	"github.com/hashicorp/go-cleanhttp":     "imported by versitygw, the local store",
	"github.com/hashicorp/go-retryablehttp": "imported by versitygw, the local store",
	"github.com/hashicorp/go-rootcerts":     "imported by versitygw, the local store",
	"github.com/hashicorp/go-secure-stdlib": "imported by versitygw, the local store",
}

// notAboutCode holds files with a licence's name that cover nothing in the binary.
var notAboutCode = []string{"modernc.org/memory/LICENSE-LOGO"}

// quotesMPL holds files that give the MPL's text for other modules, which are checked themselves if they are linked.
var quotesMPL = []string{"modernc.org/sqlite/LICENSE-3RD-PARTY.md"}

// allowed knows each licence by words from its grant, as words() spells them.
var allowed = []struct{ name, grant string }{
	{"Apache-2.0", "apache license version 2 0"},
	{"BSD", "redistribution and use in source and binary forms with or without modification are permitted provided that"},
	{"ISC", "distribute this software for any purpose with or without fee is hereby granted"},
	{"MIT", "permission is hereby granted free of charge to any person obtaining a copy of this software"},
	{mpl, "mozilla public license version 2 0"},
	{"public domain", "dedicated to the public domain"},
	{"Unlicense", "free and unencumbered software released into the public domain"},
}

var (
	binding = regexp.MustCompile(`\b((gnu )?(affero |lesser |library )?general public licen[cs]e|[al]?gpl(v\d)?|server side public license|sspl|` +
		`business source license|commons clause|elastic license|eclipse public license|european union public licen[cs]e|` +
		`common development and distribution license|sharealike|noncommercial)\b`)
	// mplSecondary is the MPL's own mention of the GNU licences, which puts nothing under them.
	mplSecondary = regexp.MustCompile(`secondary license means either the gnu general public license .{0,150}? or any later versions of those licenses`)
	notWord      = regexp.MustCompile(`[^a-z0-9]+`)
)

// words undoes differences of case, punctuation, markup and wrapping.
func words(text string) string { return notWord.ReplaceAllString(strings.ToLower(text), " ") }

// licencesIn names the allowed licences that a text grants.
func licencesIn(text string) (names []string) {
	text = words(text)
	for _, licence := range allowed {
		if strings.Contains(text, licence.grant) {
			names = append(names, licence.name)
		}
	}
	return names
}

// licences names all that the module's files grant.
func (m module) licences() (names []string) {
	for _, file := range m.files {
		for _, name := range licencesIn(file.text) {
			if file.isLicence && (name != mpl || !slices.Contains(quotesMPL, m.path+"/"+file.name)) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// mplReason is empty unless the module may be under the MPL.
func (m module) mplReason() string {
	for path, reason := range mplModules {
		if strings.HasPrefix(m.path+"/", path+"/") {
			return reason
		}
	}
	return ""
}

// check gives a line for each thing that keeps a module from being linked.
func check(modules []module) error {
	var faults []error
	for _, m := range modules {
		refuse := func(format string, args ...any) {
			faults = append(faults, fmt.Errorf("%s: %s", m, fmt.Sprintf(format, args...)))
		}
		if !slices.ContainsFunc(m.files, func(f legalFile) bool { return f.isLicence && !strings.Contains(f.name, "/") }) {
			refuse("has no licence file, so nothing allows its use; replace the module")
		}
		for _, file := range m.files {
			switch found := binding.FindString(mplSecondary.ReplaceAllString(words(file.text), "")); {
			case slices.Contains(notAboutCode, m.path+"/"+file.name):
			case found != "":
				refuse("%s says %q, which would bind replgate's users; replace the module", file.name, found)
			case file.isLicence && len(licencesIn(file.text)) == 0:
				refuse("%s is no known licence; read it, and if it is permissive add it to internal/licenses/policy.go", file.name)
			}
		}
		if slices.Contains(m.licences(), mpl) && m.mplReason() == "" {
			refuse("is under %s, which is allowed module by module; add it to internal/licenses/policy.go with the reason", mpl)
		}
	}
	return errors.Join(faults...)
}
