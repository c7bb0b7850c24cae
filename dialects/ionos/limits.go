package ionos

import (
	"replgate/dialects/internal/limits"
	"replgate/translate"
)

const storageClass = "STANDARD"

func (dialect) Profile() translate.Profile {
	return translate.Profile{
		Name:            "IONOS",
		Layout:          translate.Disjoint,
		MaxRules:        limits.Rules,
		MaxPrefixLength: limits.Prefix,
		CanDisable:      true,
		Deletes:         []translate.Deletes{translate.DeleteMarkers},
		Options:         translate.OptionRole | translate.OptionStorageClass,
		StorageClasses:  []string{storageClass},
		Role:            limits.IAMRole,
		SharedRole:      true,
		StandInRole:     limits.StandInRole,
	}
}
