package s3

import (
	"fmt"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/translate"
)

const roleForm = "arn:aws:iam::ACCOUNT:role/NAME"

func (b *Backend) roleProblem(role string) string {
	switch {
	case role == "":
		return b.store.Title + " copies under a role, and there is none that it can use"
	case slices.Contains(strings.Split(role, ","), b.wire.StandInRole):
		return fmt.Sprintf("the role %q is only a stand-in", b.wire.StandInRole)
	case !b.wire.Role.MatchString(role):
		return fmt.Sprintf("%.100q is not a role's ARN", role)
	}
	return ""
}

// checkRole refuses rules that the store would accept and then have no rights to carry out.
func (b *Backend) checkRole(config translate.Config) error {
	for i, rule := range config.Rules {
		name := translate.RuleName(rule.ID, i)
		if problem := b.roleProblem(rule.Options.Role); problem != "" {
			return dialects.Errorf(dialects.InvalidArgument, "%s: %s; give the rule a role as %s, or set role on backend %q",
				name, problem, roleForm, b.Name())
		}
		if rule.Options.Role != config.Rules[0].Options.Role {
			return dialects.Errorf(dialects.InvalidArgument, "%s: %s has one role for all of a bucket's rules; give them the same", name, b.store.Title)
		}
	}
	return nil
}

func withRole(config translate.Config, role string) translate.Config {
	config.Rules = slices.Clone(config.Rules)
	for i := range config.Rules {
		config.Rules[i].Options.Role = role
	}
	return config
}

// otherRoleCount turns a pair into its source role, and one role into that role for both sides.
func otherRoleCount(role string) string {
	if source, _, pair := strings.Cut(role, ","); pair {
		return source
	}
	return role + "," + role
}
