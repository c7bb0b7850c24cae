// Package account holds what the OSS and OBS backends share: one account at one
// regional endpoint, whose buckets have names that are unique across regions.
package account

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"replgate/backends"
	"replgate/dialects"
	"replgate/translate"
)

var bucketName = regexp.MustCompile(`^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$`)

// Account is checked settings, and the vendor's own ways.
type Account struct {
	backends.Settings
	// Host is the endpoint without its scheme and port.
	Host    string
	dialect translate.Profile
	reasons Reasons
}

// New checks the settings for a vendor with this profile and these error codes.
func New(settings backends.Settings, profile translate.Profile, reasons Reasons) (*Account, error) {
	// The endpoint stays out of the message: it may hold a password.
	u, err := url.Parse(settings.Endpoint)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" {
		return nil, fmt.Errorf("backend %q: write the endpoint as https://host or http://host:port, without keys or a path", settings.Name)
	}
	settings.Keyring = settings.Keyring.OrNew(settings.AccessKey, settings.SecretKey)
	if keys := settings.Keyring.Keys(); settings.Name == "" || keys.Access == "" || keys.Secret == "" || settings.CredentialChain {
		return nil, fmt.Errorf("backend %q: %s needs a name, an access_key and a secret_key, and has no credential chain", settings.Name, profile.Name)
	}
	settings.Endpoint = u.Scheme + "://" + u.Host
	a := &Account{Settings: settings, Host: u.Hostname(), dialect: profile, reasons: reasons}
	if settings.Role != "" && !a.IsRole(settings.Role) {
		return nil, fmt.Errorf("backend %q: %.80q can't be its role; give the plain name that it has in the %s account", settings.Name, settings.Role, profile.Name)
	}
	return a, nil
}

// IsRole reports whether the text could name a real role.
func (a *Account) IsRole(role string) bool {
	return role != a.dialect.StandInRole && a.dialect.Role.MatchString(role)
}

// Profile is the dialect's, with destinations that name their backend.
func (a *Account) Profile() translate.Profile {
	profile := a.dialect
	profile.Locations, profile.Reaches = true, a.Reaches
	return profile
}

// Reaches is true for the backend itself and its peers.
func (a *Account) Reaches(location string) bool {
	return location == a.Name || slices.ContainsFunc(a.Peers, func(peer backends.Peer) bool { return peer.Name == location })
}

// HolderOf names the backend that holds a bucket: a peer, or else this one.
func (a *Account) HolderOf(bucket string) string {
	if a.Holder != nil {
		if name := a.Holder(bucket); a.Reaches(name) {
			return name
		}
	}
	return a.Name
}

// CheckBucket refuses a name that no bucket has, before it becomes part of a host name.
func (a *Account) CheckBucket(bucket string) error {
	if !bucketName.MatchString(bucket) {
		return a.noSuchBucket(bucket)
	}
	return nil
}

// CheckDestination refuses a rule to another vendor, where the store would copy to a namesake of its own.
func (a *Account) CheckDestination(rule translate.Rule, position int) error {
	if to := rule.Destination; to.Location != "" && !a.Reaches(to.Location) {
		return dialects.Errorf(dialects.UnknownLocation, "%s: backend %q can't copy to %q; choose a bucket on %s",
			translate.RuleName(rule.ID, position), a.Name, to.Location, a.dialect.Name)
	}
	return nil
}

// NoSuchRule is the fault of asking about a destination that no rule has.
func NoSuchRule(bucket string, to translate.Destination) error {
	return dialects.Errorf(dialects.NoSuchRule, "bucket %q has no rule that copies to %s", bucket, to)
}
