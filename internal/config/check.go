package config

import (
	"net"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

var (
	dialectNames = []string{"s3", "ionos", "zenko", "obs", "oss"}
	backendTypes = []BackendType{MinIO, AWS, IONOS, Zenko, OBS, OSS, S3, Local}

	domainName = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)
	// Zenko puts locations in lists with commas and colons, so a name has neither.
	plainName     = regexp.MustCompile(`^[A-Za-z0-9][\w.-]*$`)
	tokenText     = regexp.MustCompile(`^[!-~]{16,}$`)
	bucketPattern = regexp.MustCompile(`^[\w.*?\[\]^-]+$`)
)

func (c *Config) check(r *report) {
	checkAddress(r, "listen", c.Listen)
	checkAddress(r, "admin_listen", c.AdminListen)
	if c.Listen == c.AdminListen && !strings.HasSuffix(c.Listen, ":0") {
		r.add("admin_listen", "is the same as listen; give it another port")
	}
	checkHostNames(r, "domains", c.Domains)
	checkHostNames(r, "admin_hosts", c.AdminHosts)
	checkToken(r, "admin_token", string(c.AdminToken))
	c.checkTLS(r)
	if err := CheckState(c.State); err != nil {
		r.add("state", "%v", err)
	}
	checkChoice(r, "on_loss", c.OnLoss, []OnLoss{RefuseLoss, AllowLoss})
	c.checkUsers(r)
	c.checkBackends(r)
	c.checkFolders(r)
}

func checkHostNames(r *report, place string, names []string) {
	for i, name := range names {
		if !domainName.MatchString(name) || net.ParseIP(name) != nil {
			r.add(item(place, i), "must be a host name such as gw.example.com, with no scheme, port or *")
		}
	}
}

func checkToken(r *report, place, token string) {
	if token != "" && !tokenText.MatchString(token) {
		r.add(place, "must be at least 16 ASCII characters, with no space; make one with openssl rand -hex 24")
	}
}

func (c *Config) checkUsers(r *report) {
	owners := map[string]string{}
	for i, user := range c.Users {
		place := item("users", i)
		checkKeys(r, place, user.AccessKey, user.SecretKey)
		if strings.ContainsAny(user.AccessKey, "/:,= ") {
			r.add(child(place, "access_key"), "has a space or one of / : , = which separate the parts of a signature; choose another key")
		}
		if owner, taken := owners[user.AccessKey]; taken && user.AccessKey != "" {
			r.add(child(place, "access_key"), "is also the key of %s; give each user its own", owner)
		}
		owners[user.AccessKey] = place
		if user.Dialect != "" {
			checkChoice(r, child(place, "dialect"), user.Dialect, dialectNames)
		}
		checkChoice(r, child(place, "access"), user.Access, []Access{ReadWrite, ReadOnly})
		checkPatterns(r, child(place, "buckets"), user.Buckets)
	}
}

func (c *Config) checkBackends(r *report) {
	if len(c.Backends) == 0 {
		r.add("backends", "at least one backend is needed; add one with name, type, endpoint, access_key and secret_key")
		return
	}
	// A backend's name is a location too, so both share one set of names.
	owners := map[string]string{}
	claim := func(backend, place, name string) {
		owner, taken := owners[name]
		switch {
		case name == "":
			r.add(place, "is missing; give a name such as site-a")
		case !plainName.MatchString(name):
			r.add(place, "%q can't be a name; use letters, digits, dots, hyphens and underscores", name)
		case taken && owner != backend:
			r.add(place, "%q already stands for %s; a name or location belongs to one backend", name, owner)
		default:
			owners[name] = backend
		}
	}
	var names []string
	for i, backend := range c.Backends {
		place := item("backends", i)
		names = append(names, backend.Name)
		claim(place, child(place, "name"), backend.Name)
		for j, location := range backend.Locations {
			claim(place, item(child(place, "locations"), j), location)
		}
		backend.check(r, place)
	}
	if !slices.Contains(names, "") {
		checkChoice(r, "default_backend", c.DefaultBackend, names)
	}
}

func (b *Backend) check(r *report, place string) {
	checkChoice(r, child(place, "type"), b.Type, backendTypes)
	if b.Type == Local {
		b.checkLocal(r, place)
	} else {
		b.checkRemote(r, place)
	}
	if !plainName.MatchString(b.Region) {
		r.add(child(place, "region"), "%q can't be a region; use a name such as %s", b.Region, defaultRegion)
	}
	switch {
	case b.Role == "":
	case b.Type == MinIO:
		r.add(child(place, "role"), "means nothing to MinIO; remove it")
	case b.Type == S3, b.Type == Local:
		r.add(child(place, "role"), "means nothing to type %s, whose rules the mover carries out; remove it", b.Type)
	}
	checkPatterns(r, child(place, "buckets"), b.Buckets)
	b.checkAuthorities(r, child(place, "ca_file"))
}

func (b *Backend) checkLocal(r *report, place string) {
	refuse := func(key string, given bool) {
		if given {
			r.add(child(place, key), "means nothing to type local, which the gateway runs itself; remove it, or use type s3")
		}
	}
	refuse("endpoint", b.Endpoint != "")
	refuse("access_key", b.AccessKey != "")
	refuse("secret_key", b.SecretKey != "")
	refuse("credential_chain", b.CredentialChain)
}

func (b *Backend) checkRemote(r *report, place string) {
	if b.Path != "" {
		r.add(child(place, "path"), "is only for type local; remove it")
	}
	if b.Endpoint != "" || b.Type != AWS {
		checkEndpoint(r, child(place, "endpoint"), b.Endpoint)
	}
	switch {
	case !b.CredentialChain:
		checkKeys(r, place, b.AccessKey, b.SecretKey)
	case b.Type != AWS:
		r.add(child(place, "credential_chain"), "is only for type aws; remove it, and give access_key and secret_key")
	case b.AccessKey != "" || b.SecretKey != "":
		r.add(child(place, "credential_chain"), "can't go with access_key and secret_key; keep one or the other")
	}
}

func checkChoice[T ~string](r *report, place string, value T, choices []T) {
	if slices.Contains(choices, value) {
		return
	}
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	offer := names[len(names)-1]
	if len(names) > 1 {
		offer = strings.Join(names[:len(names)-1], ", ") + " or " + offer
	}
	if value == "" {
		r.add(place, "is missing; use %s", offer)
		return
	}
	r.add(place, "is %q; use %s", value, offer)
}

func checkAddress(r *report, place, address string) {
	_, port, err := net.SplitHostPort(address)
	if err != nil || !isPort(port) {
		r.add(place, "%q isn't a host and port; write it like %s", address, scalarDefaults[place])
	}
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// checkEndpoint never repeats the URL, which may hold a password.
func checkEndpoint(r *report, place, endpoint string) {
	const example = "http://127.0.0.1:9000"
	parsed, err := url.Parse(endpoint)
	switch {
	case endpoint == "":
		r.add(place, "is missing; give the server's URL, such as %s", example)
	case err != nil, parsed.Scheme != "http" && parsed.Scheme != "https", parsed.Hostname() == "",
		parsed.Port() != "" && !isPort(parsed.Port()):
		r.add(place, "isn't an http or https URL; write it like %s", example)
	case parsed.User != nil:
		r.add(place, "holds credentials; move them to access_key and secret_key")
	case parsed.Path != "" || strings.ContainsAny(endpoint, "?#"):
		r.add(place, "has a path or query; give only the scheme, host and port, like %s", example)
	}
}

func checkKeys(r *report, place, accessKey string, secretKey Secret) {
	checkKey(r, child(place, "access_key"), accessKey)
	checkKey(r, child(place, "secret_key"), string(secretKey))
}

func checkKey(r *report, place, key string) {
	switch {
	case key == "":
		r.add(place, "is missing; give the key, or ${NAME} to read it from the environment, or ${file:PATH}")
	case key != strings.TrimSpace(key) || strings.ContainsFunc(key, unicode.IsControl):
		r.add(place, "has a line break, a control character or a space at one end; remove it")
	case strings.IndexAny(key, "“”‘’") == 0:
		r.add(place, "starts with a curly quote, which would be part of the key; use straight quotes")
	}
}

func checkPatterns(r *report, place string, patterns Patterns) {
	for i, pattern := range patterns {
		if _, err := path.Match(pattern, ""); err != nil || !bucketPattern.MatchString(pattern) {
			r.add(item(place, i), `%q can't match a bucket; give one name or pattern in each entry, like ["photos", "logs-*"]`, pattern)
		}
	}
}
