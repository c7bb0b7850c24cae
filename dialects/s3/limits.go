package s3

import (
	"replgate/dialects/internal/limits"
	"replgate/translate"
)

const (
	// maxTags is the most that an object can carry.
	maxTags = 10
	// timeControlMinutes is the only threshold that AWS offers.
	timeControlMinutes = "15"
)

func awsProfile() translate.Profile {
	return translate.Profile{
		Name:              "AWS S3",
		Layout:            translate.Prioritized,
		MaxRules:          limits.Rules,
		MaxPrefixLength:   limits.Prefix,
		MaxTags:           maxTags,
		CanDisable:        true,
		Deletes:           []translate.Deletes{translate.NoDeletes, translate.DeleteMarkers},
		NoMarkersWithTags: true,
		Options: translate.OptionRole | translate.OptionStorageClass | translate.OptionAccount |
			translate.OptionOwnerOverride | translate.OptionReplicaKey | translate.OptionEncryptedObjects |
			translate.OptionReplicaChanges | translate.OptionTimeControl | translate.OptionMetrics,
		StorageClasses: []string{
			"STANDARD", "REDUCED_REDUNDANCY", "STANDARD_IA", "ONEZONE_IA", "INTELLIGENT_TIERING",
			"GLACIER", "DEEP_ARCHIVE", "GLACIER_IR", "OUTPOSTS", "SNOW", "EXPRESS_ONEZONE",
		},
		Role:        limits.IAMRole,
		SharedRole:  true,
		StandInRole: limits.StandInRole,
	}
}

func extendedProfile() translate.Profile {
	profile := awsProfile()
	profile.Name = "S3"
	profile.Locations, profile.Reaches = true, IsMinIOARN
	profile.Existing = true
	profile.Deletes = everySetOfDeletes()
	profile.NoMarkersWithTags = false
	return profile
}

func minioProfile() translate.Profile {
	return translate.Profile{
		Name:               "MinIO",
		Layout:             translate.Prioritized,
		MaxRules:           limits.Rules,
		MaxPrefixLength:    limits.Prefix,
		MaxIDBytes:         limits.ID,
		MaxTags:            1,
		SeveralTagsMeanAny: true,
		Locations:          true,
		CanDisable:         true,
		Deletes:            everySetOfDeletes(),
		Existing:           true,
		SpillsExisting:     true,
		SpillsMarkers:      true,
		ExistingDefers:     true,
		Options:            translate.OptionStorageClass | translate.OptionReplicaChanges,
		StorageClasses:     []string{"STANDARD", "REDUCED_REDUNDANCY"},
	}
}

func minioFileProfile() translate.Profile {
	profile := minioProfile()
	profile.Reaches = IsMinIOARN
	return profile
}

func everySetOfDeletes() []translate.Deletes {
	return []translate.Deletes{translate.NoDeletes, translate.DeleteMarkers, translate.DeleteVersions, translate.AllDeletes}
}
