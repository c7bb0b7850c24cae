package config

import (
	"reflect"
	"slices"
)

// NeedRestart names the keys in which a fresh configuration differs from c, and that a reload leaves as they are.
func (c *Config) NeedRestart(fresh *Config) []string {
	var keys []string
	was, is := reflect.ValueOf(c.fixedPart()), reflect.ValueOf(fresh.fixedPart())
	for field, value := range was.Fields() {
		if !reflect.DeepEqual(value.Interface(), is.FieldByIndex(field.Index).Interface()) {
			keys = append(keys, field.Tag.Get("mapstructure"))
		}
	}
	return keys
}

// fixedPart is the configuration without what a reload takes.
func (c *Config) fixedPart() Config {
	fixed := *c
	fixed.Users, fixed.AdminToken, fixed.AdminHosts = nil, "", nil
	for _, files := range []*TLS{&fixed.TLS, &fixed.AdminTLS} {
		if files.On() {
			*files = TLS{CertFile: "any"}
		}
	}
	fixed.Backends = slices.Clone(c.Backends)
	for i := range fixed.Backends {
		backend := &fixed.Backends[i]
		backend.AccessKey, backend.SecretKey, backend.CAFile, backend.Ring = "", "", "", nil
		if backend.Type == Local {
			backend.Endpoint = "" // It is given one when its store starts.
		}
	}
	return fixed
}
