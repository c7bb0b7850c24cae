package configfile_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/configfile"
	"replgate/translate"
)

const (
	role = "arn:aws:iam::111122223333:role/copier"

	awsJSON = `{
  "Role": "` + role + `",
  "Rules": [
    {
      "ID": "books",
      "Priority": 7,
      "Status": "Enabled",
      "Filter": {"And": {"Prefix": "bücher/", "Tags": [{"Key": "year", "Value": "2024"}, {"Key": "kept", "Value": "true"}]}},
      "DeleteMarkerReplication": {"Status": "Disabled"},
      "Destination": {"Bucket": "arn:aws:s3:::vault"}
    }
  ]
}
`
	awsXML = `<?xml version="1.0" encoding="UTF-8"?>
<ReplicationConfiguration xmlns="http://s3.amazonaws.com/doc/2006-03-01/">
  <Role>` + role + `</Role>
  <Rule>
    <ID>books</ID><Priority>7</Priority><Status>Enabled</Status>
    <Filter><And><Prefix>bücher/</Prefix><Tag><Key>year</Key><Value>2024</Value></Tag><Tag><Key>kept</Key><Value>true</Value></Tag></And></Filter>
    <DeleteMarkerReplication><Status>Disabled</Status></DeleteMarkerReplication>
    <Destination><Bucket>arn:aws:s3:::vault</Bucket></Destination>
  </Rule>
</ReplicationConfiguration>
`
	awsYAML = `ReplicationConfiguration:
  Role: ` + role + `
  Rules:
  - DeleteMarkerReplication:
      Status: Disabled
    Destination:
      Bucket: arn:aws:s3:::vault
    Filter:
      And:
        Prefix: bücher/
        Tags:
        - {Key: year, Value: 2024}
        - {Key: kept, Value: true}
    ID: books
    Priority: 7
    Status: Enabled
`
	canonicalYAML = `version: 1
rules:
  - id: books
    priority: 7
    filter:
      prefixes: [bücher/]
      tags: [{key: year, value: 2024}, {key: kept, value: true}]
    destination: {bucket: vault}
    deletes: none
    existing: skip
    options: {role: "` + role + `"}
`
)

// books is what each of the fixtures says.
func books() translate.Config {
	return translate.Config{Rules: []translate.Rule{{
		ID: "books", Priority: 7,
		Filter:      translate.Filter{Prefixes: []string{"bücher/"}, Tags: []translate.Tag{{Key: "year", Value: "2024"}, {Key: "kept", Value: "true"}}},
		Destination: translate.Destination{Bucket: "vault"},
		Options:     translate.Options{Role: role},
	}}}
}

func read(t testing.TB, text, from string) configfile.File {
	t.Helper()
	file, err := configfile.Read("rules", []byte(text), from)
	require.NoError(t, err, text)
	return file
}

func refused(t testing.TB, text, from string) configfile.Problems {
	t.Helper()
	file, err := configfile.Read("rules", []byte(text), from)
	var problems configfile.Problems
	require.ErrorAs(t, err, &problems)
	require.Empty(t, file.Config.Rules)
	return problems
}

func write(t testing.TB, config translate.Config, dialect string, format configfile.Format) string {
	t.Helper()
	data, err := configfile.Write(config, dialect, format, "photos")
	require.NoError(t, err)
	return string(data)
}

func fit(t testing.TB, config translate.Config, name string) translate.Fitted {
	t.Helper()
	dialect, err := configfile.Dialect(name)
	require.NoError(t, err)
	return translate.Fit(config, dialect.Profile())
}
