package fastpath

import (
	"bufio"
	"bytes"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"
)

const (
	protocol = "HTTP/1.1"
	crlf     = "\r\n"
)

// bufferedHead gives the message head that in holds, if it is whole. It reports
// more if the head may yet come whole, in strict form and within the buffer.
func bufferedHead(in *bufio.Reader) (head []byte, more bool) {
	data, _ := in.Peek(in.Buffered())
	for start := 0; ; {
		length := bytes.IndexByte(data[start:], '\n')
		switch {
		case length < 0:
			return nil, len(data) < in.Size()
		case length == 0 || data[start+length-1] != '\r':
			return nil, false
		case start == 0 && !bytes.Contains(data[:length], []byte(protocol)):
			return nil, false
		case length == 1:
			return data[:start+len(crlf)], false
		}
		start += length + 1
	}
}

// peekHead waits for a head and consumes nothing. It gives nil for an unusual one.
func peekHead(in *bufio.Reader) ([]byte, error) {
	for {
		if head, more := bufferedHead(in); !more {
			return head, nil
		}
		if _, err := in.Peek(in.Buffered() + 1); err != nil {
			return nil, err
		}
	}
}

// message is what requests and responses have in common.
type message struct {
	firstLine string
	header    http.Header
	// length is -1 if none is declared.
	length int64
	closes bool
}

// parseHead reports false for all but the plainest head: no folded line, no
// transfer coding, no second length, and no header that net/http would act on.
func parseHead(head []byte) (m message, ok bool) {
	if head == nil {
		return m, false
	}
	count := capitalizeNames(head)
	var text string
	m.firstLine, text, _ = strings.Cut(string(head), crlf)
	m.header, m.length = make(http.Header, count), -1
	values := make([]string, count)
	for i := range values {
		end := strings.IndexByte(text, '\n')
		name, value, found := strings.Cut(text[:end-1], ":")
		text = text[end+1:]
		if !found || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return m, false
		}
		values[i] = trimBlanks(value)
		if !m.takeFraming(name, values[i]) {
			return m, false
		}
		if earlier, repeated := m.header[name]; repeated {
			m.header[name] = append(earlier, values[i])
		} else {
			m.header[name] = values[i : i+1 : i+1]
		}
	}
	return m, true
}

func (m *message) takeFraming(name, value string) bool {
	switch name {
	case "Content-Length":
		length, err := strconv.ParseUint(value, 10, 63)
		first := m.length < 0
		m.length = int64(length)
		return first && err == nil
	case "Connection":
		closes := strings.EqualFold(value, "close")
		m.closes = m.closes || closes
		return closes || strings.EqualFold(value, "keep-alive")
	case "Transfer-Encoding", "Trailer", "Upgrade", "Pragma":
		return false
	}
	return true
}

// capitalizeNames spells a whole head's names as net/http does, in place, and counts them.
func capitalizeNames(head []byte) (count int) {
	for {
		head = head[bytes.IndexByte(head, '\n')+1:]
		if len(head) <= len(crlf) {
			return count
		}
		count++
		startsWord := true
		for i := 0; head[i] != ':' && head[i] != '\n'; i++ {
			switch b := head[i]; {
			case startsWord && 'a' <= b && b <= 'z':
				head[i] -= 'a' - 'A'
			case !startsWord && 'A' <= b && b <= 'Z':
				head[i] += 'a' - 'A'
			}
			startsWord = head[i] == '-'
		}
	}
}

func trimBlanks(s string) string {
	for s != "" && (s[0] == ' ' || s[0] == '\t') {
		s = s[1:]
	}
	for s != "" && (s[len(s)-1] == ' ' || s[len(s)-1] == '\t') {
		s = s[:len(s)-1]
	}
	return s
}

// parseRequest fills r as net/http would, but for its body, or reports false.
func parseRequest(head []byte, r *http.Request) bool {
	m, ok := parseHead(head)
	method, rest, _ := strings.Cut(m.firstLine, " ")
	target, version, _ := strings.Cut(rest, " ")
	if !ok || version != protocol || !usualMethod(method) || !strings.HasPrefix(target, "/") {
		return false
	}
	address, err := url.ParseRequestURI(target)
	hosts, expects := m.header["Host"], m.header["Expect"]
	if err != nil || len(hosts) != 1 || !httpguts.ValidHostHeader(hosts[0]) || expects != nil && !expectsContinue(m.header) {
		return false
	}
	delete(m.header, "Host")
	r.Method, r.URL, r.RequestURI, r.Host = method, address, target, hosts[0]
	r.Proto, r.ProtoMajor, r.ProtoMinor = protocol, 1, 1
	r.Header, r.ContentLength, r.Close = m.header, max(m.length, 0), m.closes
	return true
}

func usualMethod(method string) bool {
	switch method {
	case http.MethodGet, http.MethodHead, http.MethodPut, http.MethodPost, http.MethodDelete, http.MethodOptions:
		return true
	}
	return false
}

func expectsContinue(header http.Header) bool {
	values := header["Expect"]
	return len(values) == 1 && strings.EqualFold(values[0], "100-continue")
}

// parseResponse gives what net/http would, but for the body, if a status of
// 200 or more comes with a declared length. Otherwise it gives nil.
func parseResponse(head []byte, r *http.Request) *http.Response {
	m, ok := parseHead(head)
	status, isCurrent := strings.CutPrefix(m.firstLine, protocol+" ")
	digits, _, _ := strings.Cut(status, " ")
	code, _ := strconv.Atoi(digits)
	if !ok || !isCurrent || len(digits) != 3 || code < http.StatusOK || !allowsBody(code) || m.length < 0 {
		return nil
	}
	if m.closes {
		delete(m.header, "Connection")
	}
	return &http.Response{
		Status: status, StatusCode: code, Proto: protocol, ProtoMajor: 1, ProtoMinor: 1,
		Header: m.header, ContentLength: m.length, Close: m.closes, Request: r,
	}
}

func allowsBody(status int) bool {
	return status >= http.StatusOK && status != http.StatusNoContent && status != http.StatusNotModified
}

// appendField writes a header's lines. Like net/http, it leaves out an invalid
// name, and turns a line break within a value into a space.
func appendField(out []byte, name string, values ...string) []byte {
	if !httpguts.ValidHeaderFieldName(name) {
		return out
	}
	for _, value := range values {
		if strings.IndexByte(value, '\n') >= 0 || strings.IndexByte(value, '\r') >= 0 {
			value = strings.NewReplacer("\r", " ", "\n", " ").Replace(value)
		}
		out = append(append(append(append(out, name...), ": "...), value...), crlf...)
	}
	return out
}

func appendLength(out []byte, length int64) []byte {
	return append(strconv.AppendInt(append(out, "Content-Length: "...), length, 10), crlf...)
}
