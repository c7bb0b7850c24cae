package migrate_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/migrate"
)

func TestAnExactNameWinsOverWildcardsAndTheFirstWildcardOverLaterOnes(t *testing.T) {
	names, err := migrate.ParseNames([]string{"cn-*=eu-*", "*-old=archive", "cn-logs=audit", "ab*ba=x*", `role/a\=b=role/c=d`, "dropped="})
	require.NoError(t, err)
	for old, want := range map[string]string{
		"cn-logs": "audit", "cn-photos": "eu-photos", "cn-x-old": "eu-x-old", "x-old": "archive", "abba": "x", "role/a=b": "role/c=d", "dropped": "",
	} {
		got, mapped := names.Map(old)
		assert.True(t, mapped, old)
		assert.Equal(t, want, got, old)
	}
	for _, old := range []string{"other", "aba", "xcn-a", ""} {
		got, mapped := names.Map(old)
		assert.False(t, mapped, old)
		assert.Equal(t, old, got)
	}
}

func TestAMalformedMappingIsRefused(t *testing.T) {
	for cause, entries := range map[string][]string{
		`"a" is not of the form`:  {"a"},
		`"=b" is not of the form`: {"=b"},
		`"*a*=b" has too many`:    {"*a*=b"},
		`"a=*" has too many`:      {"a=*"},
		`"a" is mapped twice`:     {"a=b", "a=c"},
	} {
		_, err := migrate.ParseNames(entries)
		assert.ErrorContains(t, err, cause)
	}
}
