package gateway

import (
	"net/http"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/ionos"
	"replgate/dialects/obs"
	"replgate/dialects/oss"
	"replgate/dialects/s3"
	"replgate/dialects/zenko"
	"replgate/internal/config"
	"replgate/internal/signature"
)

// speech is a dialect in one spelling, with the calls that its vendor has.
type speech struct {
	// name is as a user's dialect key has it.
	name    string
	variant string
	dialect dialects.Dialect
	routes  []route
	// assumed marks the speech of a request that showed no sign of any.
	assumed bool
}

type speeches struct {
	oss, obsNative, obsCompatible speech
	// named holds the speeches that go with an AWS signature.
	named map[string]speech
	// s3On holds the s3 speech for backends that add elements of their own to it.
	s3On map[config.BackendType]speech
}

const s3Name = "s3"

func newSpeeches() speeches {
	whole := wholeConfigurationRoutes()
	all := speeches{
		oss:           speech{name: "oss", dialect: oss.New(), routes: singleRuleRoutes()},
		obsNative:     speech{name: "obs", variant: "obs-native", dialect: obs.Native(), routes: whole},
		obsCompatible: speech{name: "obs", variant: "obs-compatible", dialect: obs.Compatible(), routes: whole},
		named:         map[string]speech{},
		s3On: map[config.BackendType]speech{
			config.MinIO: {name: s3Name, dialect: s3.WithMinIO(), routes: whole},
		},
	}
	for _, one := range []speech{
		{name: s3Name, dialect: s3.New(), routes: whole},
		{name: "ionos", dialect: ionos.New(), routes: whole},
		{name: "zenko", dialect: zenko.New(), routes: whole},
		all.obsCompatible,
		all.oss,
	} {
		all.named[one.name] = one
	}
	return all
}

// choose goes by the surest sign that a request shows. configured is its user's dialect, if any.
func (s speeches) choose(x *exchange, configured string) speech {
	switch family := signatureFamily(x); {
	case family == signature.FamilyOBS:
		return s.obsNative
	case family == signature.FamilyOSS, isOSSOnly(x.query):
		return s.oss
	case configured != "":
		return s.byName(configured, x.holder)
	case strings.HasPrefix(strings.ToLower(x.r.UserAgent()), "obs-sdk-"):
		return s.obsCompatible
	}
	assumed := s.byName(s3Name, x.holder)
	assumed.assumed = true
	return assumed
}

// reconsider looks at the last sign, the body: only OBS has an Agency.
func (s speeches) reconsider(chosen speech, root *document.Element) speech {
	isAgency := func(element *document.Element) bool { return element.Name == "Agency" }
	if chosen.assumed && slices.ContainsFunc(root.Children, isAgency) {
		return s.obsCompatible
	}
	return chosen
}

func (s speeches) byName(name string, holder *config.Backend) speech {
	if extended, ok := s.s3On[holder.Type]; ok && name == s3Name {
		return extended
	}
	return s.named[name]
}

// signatureFamily counts an anonymous request with AWS's.
func signatureFamily(x *exchange) signature.Family {
	if x.claim == nil {
		return signature.FamilyAWS
	}
	return x.claim.Scheme.Family()
}

// isOBSProbe recognizes the unsigned request by which an OBS SDK picks its spelling.
func isOBSProbe(x *exchange) bool {
	return x.resource.Key == "" && obs.IsProbe(x.r)
}

func (g *Gateway) answerOBSProbe(x *exchange) {
	x.call, x.speech = "GetApiVersion", g.speeches.obsNative
	x.w.Header().Set(obs.APIHeader, obs.APIVersion)
	x.answer(http.StatusOK, nil)
}
