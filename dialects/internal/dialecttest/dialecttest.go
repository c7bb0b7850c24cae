// Package dialecttest holds what the dialects' tests share.
package dialecttest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/translate"
)

// Parse reads a well-formed document.
func Parse(t testing.TB, text string) *document.Element {
	t.Helper()
	root, err := document.Parse([]byte(text))
	require.NoError(t, err)
	return root
}

// Config wraps elements in a ReplicationConfiguration.
func Config(inner string) string {
	return "<ReplicationConfiguration>" + inner + "</ReplicationConfiguration>"
}

// Request decodes a valid request.
func Request(t testing.TB, d dialects.Dialect, text string) translate.Config {
	t.Helper()
	config, err := d.Decode(Parse(t, text), dialects.DecodeOptions{})
	require.NoError(t, err)
	return config
}

// Stored decodes a valid answer or file.
func Stored(t testing.TB, d dialects.Dialect, text string) translate.Config {
	t.Helper()
	config, err := d.Decode(Parse(t, text), dialects.DecodeOptions{Stored: true})
	require.NoError(t, err)
	return config
}

// RoundTrip checks that a configuration is read back as it was, and gives its document.
func RoundTrip(t testing.TB, d dialects.Dialect, config translate.Config) string {
	t.Helper()
	root, err := d.Encode(config)
	require.NoError(t, err)
	text := string(d.Marshal(root))
	assert.Equal(t, config, Stored(t, d, text))
	return text
}

// Refusal is a bad request, with the code and part of the message that it must get.
type Refusal struct{ Inner, Code, Message string }

// Refuses checks that each request gets its code with status 400.
func Refuses(t *testing.T, d dialects.Dialect, refusals []Refusal) {
	t.Helper()
	for _, refusal := range refusals {
		t.Run(refusal.Message, func(t *testing.T) {
			_, err := d.Decode(Parse(t, Config(refusal.Inner)), dialects.DecodeOptions{})
			var fault *dialects.Error
			require.ErrorAs(t, err, &fault)
			assert.Contains(t, fault.Message, refusal.Message)
			status, body := d.ErrorResponse(fault, dialects.RequestInfo{})
			assert.Equal(t, 400, status)
			assert.Equal(t, refusal.Code, Parse(t, string(body)).Child("Code").Text)
		})
	}
}

// Sample reads a file of the samples beside the checkout, for the test of a vendor's package.
func Sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "..", "..", "shared", "samples", name))
	if os.IsNotExist(err) && os.Getenv("CI") == "" {
		t.Skip("there are no samples beside the checkout")
	}
	require.NoError(t, err)
	return string(data)
}
