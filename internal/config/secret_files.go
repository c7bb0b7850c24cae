package config

import (
	"net/url"
	"slices"
	"strings"
)

// SecretFiles lists the files from which a configuration takes secrets: those
// that it names with ${file:PATH}, and itself if one is written in it.
func SecretFiles(path string) []string {
	text, err := readText(path)
	if err != nil {
		return nil
	}
	r := newReport(path)
	if root := parseYAML(text, r); root != nil {
		readSettings(root, r)
	}
	slices.Sort(r.secretFiles)
	return slices.Compact(r.secretFiles)
}

// noteSecret records where a secret, as it is written, comes from.
func (r *report) noteSecret(written string) {
	rest := reference.ReplaceAllStringFunc(written, func(match string) string {
		if path, isFile := strings.CutPrefix(match, "${file:"); isFile {
			r.secretFiles = append(r.secretFiles, strings.TrimSpace(strings.TrimSuffix(path, "}")))
		}
		return ""
	})
	if IsPostgres(rest) {
		address, err := url.Parse(rest)
		if err != nil {
			return
		}
		rest, _ = address.User.Password()
		rest += address.Query().Get("password")
	}
	if rest != "" {
		r.secretFiles = append(r.secretFiles, r.file)
	}
}
