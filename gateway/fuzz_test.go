package gateway

import (
	"bufio"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/http/httpguts"

	"replgate/backends/mover"
	"replgate/dialects/document"
	"replgate/internal/proxy"
	"replgate/internal/signature"
)

// An address that is accepted loses no byte of its path, and names the same object in path style, as a backend gets it.
func FuzzAddress(f *testing.F) {
	for _, seed := range [][2]string{
		{"127.0.0.1:9700", "/"}, {"[::1]:9700", "/photos"}, {"gw.localhost", "/%70hotos//a/../b+%2F%25?acl"},
		{"eu.gw.localhost.", "/a%2Fb/c"}, {"gw.localhost", "//photos"}, {"notgw.localhost", "/MinIO/admin"},
		{"My.Photos.EU.gw.localhost.:9700", "//minio/é"}, {"minio.gw.localhost", "/a"}, {".gw.localhost", "/photos/a"},
		{"[photos.gw.localhost]:1", "/a"}, {"h", "http://photos.gw.localhost/a"}, {"h", "*"},
	} {
		f.Add(seed[0], seed[1])
	}
	domains := []string{"gw.localhost", "eu.gw.localhost"}
	underDomain := regexp.MustCompile(`(?i)^\[?(.+?)\.(eu\.)?gw\.localhost\.?(\]?:[^:]*)?$`)
	f.Fuzz(func(t *testing.T, host, target string) {
		r, err := http.ReadRequest(bufio.NewReader(strings.NewReader("GET " + target + " HTTP/1.1\r\nHost: " + host + "\r\n\r\n")))
		if err != nil || !httpguts.ValidHostHeader(r.Host) {
			return
		}
		resource := locate(r, domains)
		if checkAddress(resource) != nil || resource.Bucket == "" {
			return
		}
		require.Regexp(t, `^[[:alnum:]][\w.-]{1,61}[[:alnum:]]$`, resource.Bucket)
		require.NotEqual(t, minioAPI, strings.ToLower(resource.Bucket))
		if resource.VirtualHost {
			match := underDomain.FindStringSubmatch(r.Host)
			require.NotNil(t, match)
			require.Equal(t, strings.ToLower(match[1]), resource.Bucket)
			require.Equal(t, strings.TrimPrefix(r.URL.Path, "/"), resource.Key)
			require.Contains(t, domains, strings.ToLower(strings.TrimSuffix(domainAsSent(r.Host, resource.Bucket), ".")))
		} else if r.URL.Path != "/"+resource.Bucket || resource.Key != "" {
			require.Equal(t, r.URL.Path, "/"+resource.Bucket+"/"+resource.Key)
		}

		sent, err := url.ParseRequestURI(signature.EscapePath("/" + resource.Bucket + "/" + resource.Key))
		require.NoError(t, err)
		resource.VirtualHost = false
		require.Equal(t, resource, locate(&http.Request{Host: "backend", URL: sent}, domains))
	})
}

// Whatever a store answers to a batch delete, the mover is told of no delete that wasn't asked for, or that the store refused.
func FuzzBatchDelete(f *testing.F) {
	const objects = `<Object><Key>a</Key></Object><Object><Key>a</Key><VersionId>1</VersionId></Object><Object><Key>/b//c</Key></Object>`
	for _, answer := range []string{
		`<Deleted><Key>a</Key><DeleteMarkerVersionId>2</DeleteMarkerVersionId></Deleted><Deleted><Key>b/c</Key></Deleted>` +
			`<Error><Key>a</Key><VersionId>1</VersionId><Code>AccessDenied</Code></Error>`,
		`<Error><Key>a</Key><VersionId>3</VersionId></Error><Deleted><Key>unasked</Key></Deleted>`, ``, `<Deleted>`,
	} {
		for _, quiet := range []string{"", "<Quiet>true</Quiet>"} {
			f.Add("<Delete>"+quiet+objects+"</Delete>", "<DeleteResult>"+answer+"</DeleteResult>")
		}
	}
	// entries reads with another parser than the one under test. Of a repeated element the last counts.
	entries := func(root *document.Element, name string) (all []batchEntry) {
		for _, element := range root.All(name) {
			texts := map[string]string{}
			for _, child := range element.Children {
				texts[child.Name] = child.Text
			}
			all = append(all, batchEntry{Key: texts["Key"], VersionID: texts["VersionId"]})
		}
		return all
	}
	f.Fuzz(func(t *testing.T, request, answer string) {
		asked, requestErr := document.Parse([]byte(request))
		answered, answerErr := document.Parse([]byte(answer))
		c := readChange(proxy.Seen{Name: "DeleteObjects", Document: []byte(request)})
		done, _ := c.outcome(http.Header{}, []byte(answer))
		if requestErr != nil || answerErr != nil || len(c.intended) == 0 {
			return
		}
		for _, write := range done {
			entry := batchEntry{Key: write.Key}
			switch write.Kind {
			case mover.Unknown: // The mover looks for itself.
				continue
			case mover.DeleteVersion:
				entry.VersionID = write.VersionID
			}
			require.Contains(t, entries(asked, "Object"), entry)
			require.NotContains(t, entries(answered, "Error"), entry)
		}
	})
}
