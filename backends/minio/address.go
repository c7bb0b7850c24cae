package minio

import (
	"net"
	"net/url"
	"strconv"
	"strings"
)

// address is an endpoint, however it was spelled.
type address struct {
	secure bool
	host   string
	port   int
}

func parseAddress(hostPort string, secure bool) address {
	u := url.URL{Host: hostPort}
	a := address{secure: secure, host: strings.ToLower(u.Hostname()), port: 80}
	if secure {
		a.port = 443
	}
	if port, err := strconv.Atoi(u.Port()); err == nil {
		a.port = port
	}
	return a
}

// spelling gives the first way to write the address that isn't taken. MinIO
// lets a bucket have one target for each endpoint, compared as text, so further
// buckets on one server get a port with leading zeros.
func (a address) spelling(taken func(string) bool) string {
	port := strconv.Itoa(a.port)
	for taken(net.JoinHostPort(a.host, port)) {
		port = "0" + port
	}
	return net.JoinHostPort(a.host, port)
}
