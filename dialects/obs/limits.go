package obs

import (
	"regexp"

	"replgate/dialects/internal/limits"
	"replgate/translate"
)

const (
	maxRules  = 100
	maxBody   = 50 << 10
	maxAgency = 64
)

var (
	modelClasses  = [3]string{"STANDARD", "STANDARD_IA", "GLACIER"}
	nativeClasses = [3]string{"STANDARD", "WARM", "COLD"}
	// agency keeps out the ARNs of other vendors.
	agency = regexp.MustCompile(`^[^:]{1,64}$`)
)

func (d dialect) Profile() translate.Profile {
	classes := modelClasses
	return translate.Profile{
		Name:            "OBS",
		Unversioned:     true,
		Layout:          translate.Disjoint,
		MaxRules:        maxRules,
		MaxPrefixLength: limits.Prefix,
		Fits:            func(config translate.Config) bool { return len(d.Marshal(d.build(config))) <= maxBody },
		CanDisable:      true,
		Deletes:         []translate.Deletes{translate.NoDeletes, translate.DeleteMarkers},
		Existing:        true,
		Options:         translate.OptionRole | translate.OptionStorageClass,
		StorageClasses:  classes[:],
		Role:            agency,
		SharedRole:      true,
		StandInRole:     "replace-me",
	}
}
