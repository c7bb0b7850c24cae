package oss

import (
	"regexp"

	"replgate/translate"
)

// MaxRules bounds the rules from one bucket, and those into one.
const MaxRules = 100

const (
	maxPrefixes     = 10
	maxPrefixLength = 1023
	maxTags         = 10

	enabled, disabled = "enabled", "disabled"
	// The transfer types.
	internal, accelerated = "internal", "oss_acc"
)

var (
	tagText  = regexp.MustCompile(`^[A-Za-z0-9 +\-=._:/]*$`)
	tagKey   = regexp.MustCompile(`^[A-Za-z0-9 +\-=._:/]{1,128}$`)
	tagValue = regexp.MustCompile(`^[A-Za-z0-9 +\-=._:/]{0,256}$`)
	roleName = regexp.MustCompile(`^[\w.-]{1,64}$`)
)

func (dialect) Profile() translate.Profile {
	return translate.Profile{
		Name:            "OSS",
		Unversioned:     true,
		Layout:          translate.PerDestination,
		MaxRules:        MaxRules,
		MaxPrefixes:     maxPrefixes,
		MaxPrefixLength: maxPrefixLength,
		MaxTags:         maxTags,
		TagKey:          tagKey,
		TagValue:        tagValue,
		Deletes:         []translate.Deletes{translate.NoDeletes, translate.AllDeletes},
		MarkersUnsure:   true,
		Existing:        true,
		Options: translate.OptionRole | translate.OptionRegion | translate.OptionReplicaKey |
			translate.OptionEncryptedObjects | translate.OptionTimeControl | translate.OptionAccelerated,
		Role:        roleName,
		StandInRole: "replace-me",
	}
}
