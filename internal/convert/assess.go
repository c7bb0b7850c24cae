package convert

import (
	"fmt"

	"replgate/internal/configfile"
	"replgate/translate"
)

// Verdict is how well one vendor can take a configuration.
type Verdict struct {
	Vendor  string
	Outcome translate.Outcome
	// Rules counts what would be left after any loss.
	Rules  int
	Notes  []translate.Note
	Losses []translate.Loss
}

// Assess tries a file on every vendor. That each has its own role, region and keys counts against none.
func Assess(file configfile.File) ([]Verdict, error) {
	var verdicts []Verdict
	for _, vendor := range Vendors() {
		to, err := newTarget(Options{To: vendor})
		if err != nil {
			return nil, err
		}
		config := file
		if !to.keeps(translate.OptionRole) {
			config.Config = withoutRoles(file.Config)
		}
		fitted, _ := to.fit(config)
		verdict := Verdict{Vendor: vendor, Outcome: fitted.Outcome, Rules: len(fitted.Config.Rules), Notes: fitted.Notes, Losses: fitted.Losses}
		if verdict.Rules == 0 {
			verdict.Outcome = translate.Lossy
		}
		verdicts = append(verdicts, verdict)
	}
	return verdicts, nil
}

// Refusals says what the file's own vendor would miss in it as a request, though it can be read without.
func Refusals(file configfile.File) ([]translate.Note, error) {
	own, err := newTarget(Options{To: file.Dialect})
	if err != nil {
		return nil, err
	}
	var refusals remarks
	for i := range file.Config.Rules {
		for _, id := range own.identities(&file.Config.Rules[i].Options) {
			switch value := *id.value; {
			case value == "" && id.standIn != "":
				refusals.add(file.Config, i, fmt.Sprintf("%s would refuse it as a request, since it has no %s; add one", own.profile.Name, id.term))
			case value != "" && !id.usable:
				refusals.add(file.Config, i, fmt.Sprintf("%s would refuse it as a request, since %q is no %s there; write one like %s",
					own.profile.Name, value, id.term, own.profile.StandInRole))
			}
		}
	}
	return refusals.notes(), nil
}

func withoutRoles(config translate.Config) translate.Config {
	config = config.Clone()
	for i := range config.Rules {
		config.Rules[i].Options.Role = ""
	}
	return config
}
