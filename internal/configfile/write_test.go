package configfile_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/oss"
	"replgate/internal/configfile"
	"replgate/translate"
)

func awkwardConfig(random *rand.Rand) translate.Config {
	texts := []string{"a/", "${x}", "<b>&amp;", `"\`, " pad ", "007", "null", "~", "on", "true", "# x", "é😀", "a\nb", "\r\n", "\t", "\u0085\u2028\uFEFF", "// c"}
	pick := func() string { return texts[random.IntN(len(texts))] }
	var config translate.Config
	for i := range 1 + random.IntN(4) {
		rule := translate.Rule{
			ID: fmt.Sprint(pick(), i), Priority: i, Disabled: random.IntN(8) == 0,
			Filter:      translate.Filter{Prefixes: []string{pick()}},
			Destination: translate.Destination{Bucket: fmt.Sprint("vault", random.IntN(2))},
			Deletes:     translate.Deletes(random.IntN(4)), Existing: translate.Existing(random.IntN(3)),
			Options: translate.Options{Region: "oss-cn-beijing"},
		}
		for key := range random.IntN(3) {
			rule.Filter.Tags = append(rule.Filter.Tags, translate.Tag{Key: fmt.Sprint(key), Value: pick()})
		}
		config.Rules = append(config.Rules, rule)
	}
	return config
}

func TestWrittenFilesReadBackWithTheSameMeaningWithoutFrom(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	written := map[string]int{}
	for range 150 {
		config := awkwardConfig(random)
		for _, format := range []configfile.Format{configfile.JSON, configfile.YAML} {
			assert.Equal(t, configfile.File{Dialect: "canonical", Format: format, Config: config, Source: "photos"},
				read(t, write(t, config, "canonical", format), ""))
		}
		for _, name := range []string{"s3", "ionos", "zenko", "obs", "oss", "minio"} {
			fitted := fit(t, config, name).Config
			for _, format := range []configfile.Format{configfile.XML, configfile.JSON} {
				if len(fitted.Rules) == 0 || name == "obs" && format == configfile.JSON {
					continue
				}
				text := write(t, fitted, name, format)
				require.Empty(t, translate.Compare(fitted, read(t, text, "").Config).Differences, text)
				written[name]++
			}
		}
	}
	assert.Len(t, written, 6)
}

func TestCanonicalKeepsEveryFieldAndAnEmptyConfiguration(t *testing.T) {
	config := books()
	rule := &config.Rules[0]
	rule.Disabled, rule.MarkersUnsure, rule.Filter.AnyTag, rule.Destination.Location = true, true, true, "paris"
	rule.Options = translate.Options{
		Role: "r", Region: "g", StorageClass: "GLACIER", Account: "000000000001", OwnerOverride: true, ReplicaKey: "k",
		EncryptedObjects: translate.On, ReplicaChanges: translate.Off, TimeControl: translate.On, Metrics: translate.Off,
		Accelerated: true, PreferredRead: true,
	}
	for _, format := range []configfile.Format{configfile.JSON, configfile.YAML} {
		assert.Equal(t, config, read(t, write(t, config, "canonical", format), "").Config)
		assert.Empty(t, read(t, write(t, translate.Config{}, "canonical", format), "").Config.Rules)
	}
}

func TestOSSOutputIsOneValidRequestForEachRule(t *testing.T) {
	var config translate.Config
	for _, bucket := range []string{"one", "two"} {
		config.Rules = append(config.Rules, translate.Rule{
			Filter: translate.Filter{Prefixes: []string{"a/"}}, Destination: translate.Destination{Bucket: bucket},
			Options: translate.Options{Region: "oss-cn-beijing"},
		})
	}
	requests := strings.Split(write(t, config, "oss", configfile.XML), "<?xml")[1:]
	lines := strings.Split(strings.TrimSpace(write(t, config, "oss", configfile.JSON)), "\n")
	require.Len(t, requests, 2)
	require.Len(t, lines, 2)
	for i, rule := range config.Rules {
		root, err := document.Parse([]byte("<?xml" + requests[i]))
		require.NoError(t, err)
		sent, err := oss.New().Decode(root, dialects.DecodeOptions{})
		require.NoError(t, err)
		assert.Equal(t, []translate.Destination{rule.Destination}, sent.Destinations())

		var body struct {
			Rule struct{ PrefixSet struct{ Prefix []string } }
		}
		require.NoError(t, json.Unmarshal([]byte(lines[i]), &body))
		assert.Equal(t, []string{"a/"}, body.Rule.PrefixSet.Prefix)
	}
}

func TestFormThatADialectLacksIsRefused(t *testing.T) {
	for message, form := range map[string][2]string{
		"obs has no json form; use xml":               {"obs", "json"},
		"s3 has no yaml form; use xml or json":        {"s3", "yaml"},
		"canonical has no xml form; use json or yaml": {"canonical", "xml"},
	} {
		_, err := configfile.Write(books(), form[0], configfile.Format(form[1]), "")
		assert.EqualError(t, err, message)
	}
}

func TestLocationIsNotDroppedUnseenFromAFileForMinIO(t *testing.T) {
	config := translate.Config{Rules: []translate.Rule{{Destination: translate.Destination{Bucket: "vault", Location: "paris"}}}}
	assert.NotEmpty(t, fit(t, config, "minio").Losses)
	_, err := configfile.Write(config, "minio", configfile.JSON, "")
	assert.ErrorContains(t, err, "vault@paris")
}
