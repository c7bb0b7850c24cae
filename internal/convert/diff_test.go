package convert_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"replgate/internal/config"
	"replgate/internal/convert"
	"replgate/translate"
)

func live(backend string, locations ...string) convert.Side {
	side := convert.Side{Backend: backend}
	for _, location := range locations {
		side.Config.Rules = append(side.Config.Rules, ruleTo(location))
	}
	return side
}

func file(locations ...string) convert.Side { return live("", locations...) }

func TestDiffTellsSpellingsOfOnePlaceFromOtherPlaces(t *testing.T) {
	gateway := &config.Config{Backends: []config.Backend{
		{Name: "site-a"}, {Name: "site-b", Buckets: config.Patterns{"backup"}},
		{Name: "site-c", Locations: []string{"oss-cn-beijing", "cold"}}, {Name: "cloud"},
	}}
	inBeijing, unnamed, inPhotos := file(""), file("site-b"), live("site-a", "site-b")
	inBeijing.Config.Rules[0].Options.Region = "oss-cn-beijing"
	unnamed.Config.Rules[0].Destination.Bucket, inPhotos.Bucket = "", "backup"
	export := file("")
	export.Dialect = "minio"
	for name, c := range map[string]struct {
		a, b convert.Side
		same bool
	}{
		"a file and its bucket":                   {file(""), live("site-a", "site-b"), true},
		"a file and its bucket in a cloud":        {file(""), live("cloud", "cloud"), true},
		"a file and a bucket that chose a store":  {file(""), live("site-a", "site-c"), false},
		"an OSS region and its backend":           {inBeijing, live("site-a", "site-c"), true},
		"a Zenko location and its backend":        {file("cold", "site-b"), live("site-a", "site-b", "site-c"), true},
		"a Zenko location and another backend":    {file("cold"), live("site-a", "site-b"), false},
		"a Zenko rule without a bucket":           {unnamed, inPhotos, true},
		"two Zenko locations":                     {file("east"), file("west"), false},
		"a Zenko location and the default":        {file("east"), file(""), false},
		"one Zenko location more":                 {file("east", "west"), file("east"), false},
		"an export and a plain file":              {file(targetA), file(""), true},
		"an export and its bucket":                {export, live("site-a", "site-c"), true},
		"two exports":                             {file(targetA, targetB), file(targetA, "arn:minio:replication::cccc:backup"), true},
		"two targets and one bucket":              {file(targetA, targetB), file(""), false},
		"two targets and their backends":          {file(targetA, targetB), live("site-a", "site-b", "site-c"), true},
		"migrated twins":                          {live("cloud", "cloud"), live("site-a", "site-b"), true},
		"twins with a mapped location":            {live("cloud", "cloud"), live("site-a", "site-c"), true},
		"one backend's buckets to two stores":     {live("site-a", "site-a"), live("site-a", "site-b"), false},
		"two backends' buckets to chosen stores":  {live("cloud", "site-c"), live("site-a", "cloud"), false},
		"a bucket without rules and one with any": {live("cloud"), live("site-a", "site-b"), false},
	} {
		assert.Equal(t, c.same, convert.Diff(c.a, c.b, gateway).Same(), name)
		assert.Equal(t, c.same, convert.Diff(c.b, c.a, gateway).Same(), "%s, reversed", name)
	}
}

func TestPlacesThatCountAsOneAreNotedAndStillCompared(t *testing.T) {
	export := file(targetA)
	export.Config.Rules[0].Deletes = translate.AllDeletes
	found := convert.Diff(file(""), export, nil)
	if assert.Len(t, found.Differences, 1) {
		assert.Equal(t, translate.DeleteVersion, found.Differences[0].Event)
	}
	assert.Len(t, found.Notes, 1)
}
