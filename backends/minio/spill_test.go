package minio

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"replgate/dialects"
	"replgate/dialects/s3"
	"replgate/translate"
)

func TestRulesUnderWhichMinIOWouldCopyMoreAreRefused(t *testing.T) {
	x, y := translate.Destination{Bucket: "x"}, translate.Destination{Bucket: "y"}
	const objects, markers = "existing objects", "delete markers"
	for name, c := range map[string]struct {
		config translate.Config
		spills string
	}{
		"existing for one of two overlapping": {ranked(rule("1", "a/", x, withExisting), rule("2", "a/b/", y)), objects},
		"overlap through two tags":            {ranked(rule("1", "", x, withExisting, tagged("a", "1")), rule("2", "", y, tagged("b", "1"))), objects},
		"existing for both":                   {ranked(rule("1", "a/", x, withExisting), rule("2", "", y), rule("3", "a", y, withExisting)), ""},
		"prefixes apart":                      {ranked(rule("1", "a/", x, withExisting), rule("2", "b/", y)), ""},
		"tags that exclude each other":        {ranked(rule("1", "", x, withExisting, tagged("a", "1")), rule("2", "", y, tagged("a", "2"))), ""},
		"a disabled rule":                     {ranked(rule("1", "", x, withExisting), rule("2", "", y, disabled)), ""},
		"versions and existing, no markers":   {ranked(rule("1", "", x, withVersions, withExisting)), markers},
		"markers held back by a higher rule":  {ranked(rule("1", "", x, withMarkers, withVersions, withExisting), rule("2", "a/", x)), markers},
		"a higher rule that copies existing":  {ranked(rule("1", "", x, withMarkers, withVersions, withExisting), rule("2", "a/", x, withExisting)), ""},
		"versions here, markers elsewhere":    {ranked(rule("1", "", x, withVersions), rule("2", "", y, withMarkers)), markers},
		"versions alone":                      {ranked(rule("1", "", x, withVersions)), ""},
	} {
		t.Run(name, func(t *testing.T) {
			assert.NoError(t, refuseNewSpill(c.config, c.config), "rules that already stand")
			err := refuseNewSpill(translate.Config{}, c.config)
			profile := s3.MinIO().Profile()
			fitted := translate.Fit(c.config, profile)
			assert.NoError(t, refuseNewSpill(translate.Config{}, fitted.Config), "fitting leaves none")
			assert.Equal(t, c.spills != "", len(fitted.Losses) > 0)
			if c.spills == "" {
				assert.NoError(t, err)
				return
			}
			assert.Equal(t, dialects.WouldLose, dialects.KindOf(err))
			assert.ErrorContains(t, err, c.spills)
		})
	}
}

func TestASpillIsRefusedBeforeAnythingIsWritten(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	err := s.try(rule("history", "", s.destination(), withExisting), rule("fresh", "logs/", s.destination()))
	s.requireFault(err, dialects.WouldLose, `rule "fresh"`, `rule "history"`, `"logs/"`)
	assert.Empty(t, s.targets())
}
