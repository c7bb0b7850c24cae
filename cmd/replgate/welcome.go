package main

import (
	"fmt"
	"io"
	"net"
	"os"
	"strconv"

	"github.com/mattn/go-isatty"

	"replgate/internal/config"
)

// exampleCalls follow the lines that set $url and the keys. The README has them too.
const exampleCalls = `sum() { printf %s "$1" | { sha256sum || shasum -a 256; } 2>/dev/null | cut -c-64; }
s3() { curl -sS --aws-sigv4 aws:amz:us-east-1:s3 -u "$REPLGATE_ACCESS_KEY:$REPLGATE_SECRET_KEY" \
  -H "x-amz-content-sha256: $(sum "$3")" -H 'content-type: text/plain' -X "$1" "$url/$2" ${3:+-d} ${3:+"$3"}; }
for bucket in photos photos-backup; do
  s3 PUT $bucket
  s3 PUT "$bucket?versioning=" '<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>'
done
s3 PUT 'photos?replication=' '<ReplicationConfiguration><Role>arn:aws:iam::123456789012:role/demo</Role>
  <Rule><Status>Enabled</Status><Prefix>2026/</Prefix>
  <Destination><Bucket>arn:aws:s3:::photos-backup</Bucket></Destination></Rule></ReplicationConfiguration>'
s3 PUT photos/2026/hello.txt 'Hello from the copy'
sleep 2; s3 GET photos-backup/2026/hello.txt; echo`

// welcome tells the user of the default configuration how to begin. It shows a secret only
// when that is new and a person is reading: a pipe or a file usually ends up in a log.
func welcome(to io.Writer, url, consoleURL string, keys config.Keys, terminal bool) {
	setup, where := ". ./"+keys.File+"; url="+url, "Its keys are in "+keys.File+"."
	switch {
	case keys.File == "":
		setup = "url=" + url
		where = fmt.Sprintf("Its keys are those in %s and %s; set them in the other terminal too.", config.AccessKeyVariable, config.SecretKeyVariable)
	case keys.New && terminal:
		where = fmt.Sprintf("These keys are new, and are kept in %s:\n\n  access key  %s\n  secret key  %s", keys.File, keys.AccessKey, string(keys.SecretKey))
	}
	fmt.Fprintf(to, "\nreplgate is serving %s, with its data in %s/ and its console at %s.\n%s\n\n"+
		"To watch it replicate, paste this into another terminal, in this folder:\n\n%s\n%s\n\n", url, config.DataFolder, consoleURL, where, setup, exampleCalls)
}

// urlOf names loopback in place of "all addresses".
func urlOf(address net.Addr, files config.TLS) string {
	scheme := "http://"
	if files.On() {
		scheme = "https://"
	}
	if tcp, ok := address.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		return scheme + net.JoinHostPort("127.0.0.1", strconv.Itoa(tcp.Port))
	}
	return scheme + address.String()
}

func isTerminal(to io.Writer) bool {
	file, ok := to.(*os.File)
	return ok && isatty.IsTerminal(file.Fd())
}
