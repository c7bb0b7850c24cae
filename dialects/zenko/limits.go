package zenko

import (
	"regexp"

	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/write"
	"replgate/translate"
)

const (
	preferredRead = ":preferred_read"
	// maxLocations bounds what one rule can grow into.
	maxLocations = 100
	roleARN      = `arn:aws:iam::[^:,\s]+:role/[^:,\s]+`
)

var (
	roles = regexp.MustCompile(`^` + roleARN + `(,` + roleARN + `)?$`)
	// defaultClasses all mean the default location.
	defaultClasses = [...]string{"STANDARD", "STANDARD_IA", "REDUCED_REDUNDANCY"}
)

func (d dialect) Profile() translate.Profile {
	classes := defaultClasses
	return translate.Profile{
		Name:            "Zenko",
		Layout:          translate.Disjoint,
		MaxRules:        limits.Rules,
		MaxPrefixLength: limits.Prefix,
		Locations:       true,
		Reaches:         isLocationName,
		Fits:            write.Fits(d),
		CanDisable:      true,
		Deletes:         []translate.Deletes{translate.DeleteMarkers},
		Options:         translate.OptionRole | translate.OptionStorageClass | translate.OptionPreferredRead,
		StorageClasses:  classes[:],
		Role:            roles,
		SharedRole:      true,
		StandInRole:     limits.StandInRole,
	}
}
