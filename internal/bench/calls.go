package main

import (
	"bytes"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"time"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"

	"replgate/internal/signature"
)

const (
	kib = 1 << 10
	mib = 1 << 20
	gib = 1 << 30
)

// An object's content is one random block, repeated. The zero object stands for the bucket.
type object struct {
	key   string
	size  int64
	block []byte
	md5   string
}

func newObject(key string, size int64) object {
	o := object{key: key, size: size, block: make([]byte, min(size, mib))}
	_, _ = rand.NewChaCha8([32]byte{}).Read(o.block) // Neither this nor a hash can fail.
	digest := md5.New()
	_ = o.write(digest, size)
	o.md5 = hex.EncodeToString(digest.Sum(nil))
	return o
}

// numbered is the same content under a key of its own, since MinIO's writers of one key take turns.
func (o object) numbered(n int) object {
	o.key = fmt.Sprint(o.key, "-", n)
	return o
}

// write writes the first n bytes.
func (o object) write(w io.Writer, n int64) error {
	for n > 0 {
		written, err := w.Write(o.block[:min(n, int64(len(o.block)))])
		if err != nil {
			return err
		}
		n -= int64(written)
	}
	return nil
}

// A call is a request that is signed once and can be sent for 15 minutes.
type call struct {
	object
	method, address string
	head            []byte
	// cutAfter, if set, hangs up after that many bytes of the body.
	cutAfter int64
	// compare checks a download's bytes, and not only their number.
	compare bool
}

// A signing makes the call that reads or writes an object at an address.
type signing func(method, address string, o object) (call, error)

func plainRequest(method, address, path string) *http.Request {
	return &http.Request{Method: method, URL: &url.URL{Scheme: "http", Host: address, Path: path}, Header: http.Header{}}
}

func newCall(r *http.Request, o object) (call, error) {
	var head bytes.Buffer
	fmt.Fprintf(&head, "%s %s HTTP/1.1\r\nHost: %s\r\n", r.Method, r.URL.RequestURI(), r.URL.Host)
	if r.Method == http.MethodPut {
		fmt.Fprintf(&head, "Content-Length: %d\r\n", o.size)
	}
	err := r.Header.WriteSubset(&head, map[string]bool{"Host": true, "Content-Length": true})
	head.WriteString("\r\n")
	return call{object: o, method: r.Method, address: r.URL.Host, head: head.Bytes()}, err
}

// passed signs with MinIO's own keys, so that a proxy has only to pass the request on.
func (l *lab) passed(method, address string, o object) (call, error) {
	return l.root.signedV4(method, address, o)
}

func (k keys) signedV4(method, address string, o object) (call, error) {
	r := plainRequest(method, address, "/"+bucket+"/"+o.key)
	k.sign(r)
	return newCall(r, o)
}

func (k keys) sign(r *http.Request) {
	signature.NewSigner(k.access, k.secret, "").Sign(r, signature.UnsignedPayload, time.Now())
}

func (k keys) signedOBS(method, address string, o object) (call, error) {
	r := plainRequest(method, address, "/"+bucket+"/"+o.key)
	r.Header.Set("Date", time.Now().UTC().Format(http.TimeFormat))
	mac := hmac.New(sha1.New, []byte(k.secret))
	fmt.Fprintf(mac, "%s\n\n\n%s\n%s", method, r.Header.Get("Date"), r.URL.EscapedPath())
	r.Header.Set("Authorization", "OBS "+k.access+":"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	return newCall(r, o)
}

// resigned has Alibaba's SDK sign with OSS V4 as the gateway's user.
func (l *lab) resigned(method, address string, o object) (call, error) {
	var caught catcher
	client, err := oss.New("http://"+address, l.user.access, l.user.secret,
		oss.AuthVersion(oss.AuthV4), oss.Region("cn-hangzhou"), oss.HTTPClient(&http.Client{Transport: &caught}))
	if err != nil {
		return call{}, err
	}
	if _, err := client.Conn.Do(method, bucket, o.key, nil, nil, nil, 0, nil); caught.request == nil {
		return call{}, fmt.Errorf("the OSS SDK made no request: %w", err)
	}
	return newCall(caught.request, o)
}

// A catcher keeps a request in place of sending it.
type catcher struct{ request *http.Request }

func (c *catcher) RoundTrip(r *http.Request) (*http.Response, error) {
	c.request = r
	return nil, errors.New("not sent")
}
