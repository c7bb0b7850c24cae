package vendortest

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/xml"
	"net/http"

	"replgate/internal/vendortest/wire"
)

// answer is a response. The zero value is an empty 200.
type answer struct {
	status  int
	header  map[string]string
	body    []byte
	refusal *wire.Refusal
}

func refuse(status int, code, message string) answer {
	return answer{refusal: &wire.Refusal{Status: status, Code: code, Message: message}}
}

func invalid(code, message string) answer { return refuse(http.StatusBadRequest, code, message) }

// document answers with value as the named root element, in the vendor's namespace.
func (s *Server) document(root string, value any) answer {
	return answer{body: marshal(xml.Name{Space: s.habits.namespace, Local: root}, value)}
}

func marshal(root xml.Name, value any) []byte {
	out := bytes.NewBufferString(xml.Header)
	if err := xml.NewEncoder(out).EncodeElement(value, xml.StartElement{Name: root}); err != nil {
		panic(err) // the package's own types always marshal
	}
	return out.Bytes()
}

// headerPrefix starts the names of the vendor's headers, in the spelling of the call.
func (s *Server) headerPrefix(c *call) string {
	switch {
	case s.Vendor == OSS:
		return "x-oss-"
	case s.Vendor == OBS && (c.native() || c.claim == nil):
		return "x-obs-"
	}
	return "x-amz-"
}

func (s *Server) write(w http.ResponseWriter, c *call, a answer) {
	id, header := rand.Text(), w.Header()
	header.Set(s.headerPrefix(c)+"request-id", id)
	if s.Vendor != OSS {
		header.Set(s.headerPrefix(c)+"id-2", rand.Text())
	}
	if s.habits.product != "" {
		header.Set("Server", s.habits.product)
	}
	for name, value := range a.header {
		header.Set(name, value)
	}
	if a.refusal != nil {
		a.status = a.refusal.Status
		a.body = marshal(xml.Name{Local: "Error"}, struct {
			Code, Message string
			RequestID     string `xml:"RequestId"`
			HostID        string `xml:"HostId"`
		}{a.refusal.Code, a.refusal.Message, id, "127.0.0.1"})
	}
	if len(a.body) > 0 {
		header.Set("Content-Type", "application/xml")
	}
	w.WriteHeader(cmp.Or(a.status, http.StatusOK))
	_, _ = w.Write(a.body)
}
