package ionos

import (
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/write"
	"replgate/translate"
)

const storageClass = "STANDARD"

func (d dialect) Profile() translate.Profile {
	return translate.Profile{
		Name:            "IONOS",
		Layout:          translate.Disjoint,
		MaxRules:        limits.Rules,
		MaxPrefixLength: limits.Prefix,
		Fits:            write.Fits(d),
		CanDisable:      true,
		Deletes:         []translate.Deletes{translate.DeleteMarkers},
		Options:         translate.OptionRole | translate.OptionStorageClass,
		StorageClasses:  []string{storageClass},
		Role:            limits.IAMRole,
		SharedRole:      true,
		StandInRole:     limits.StandInRole,
	}
}
