package proxy

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"io"
	"net/http"
	"net/url"

	"replgate/backends/keyring"
	"replgate/internal/config"
)

// Standing is how far a backend lets the gateway in. A higher one is better.
type Standing int

// The standings.
const (
	// Unknown is for a backend that is down, busy or answers oddly.
	Unknown Standing = iota
	// Untrusted is for a backend whose certificate the gateway refuses.
	Untrusted
	// Stranger is for keys that the backend doesn't take.
	Stranger
	// MayNotList and MayNotAdminister are for keys that lack rights.
	MayNotList
	MayNotAdminister
	Admitted
)

// Admission is a Standing, and for a low one what is wrong, as words that follow the backend's name.
type Admission struct {
	Standing Standing
	Problem  string
}

// Admit finds out, by reads alone, what a backend makes of its keys and authorities.
func Admit(ctx context.Context, backend config.Backend) (Admission, error) {
	upstream, err := NewUpstream(backend)
	if err != nil {
		return Admission{}, err
	}
	limits := usualTimeouts()
	transport := upstream.NewTransport(limits.within(limits.answer))
	defer transport.CloseIdleConnections()
	ask := func(to Target, denied Admission) Admission {
		out := (&http.Request{Method: http.MethodGet, Header: http.Header{}}).WithContext(ctx)
		response, err := upstream.Send(out, to, transport.RoundTrip)
		if problem := keyring.TLSProblem(err); problem != "" {
			return Admission{Untrusted, problem}
		} else if err != nil {
			return Admission{}
		}
		defer response.Body.Close()
		return admissionIn(response, denied)
	}
	admission := ask(Target{}, Admission{MayNotList, "doesn't let the keys list buckets; give them the rights of the old ones"})
	if admission.Standing == Admitted && backend.Type == config.MinIO {
		targets := Target{Bucket: "minio", Key: "admin/v3/list-remote-targets", Query: url.Values{"bucket": {""}, "type": {"replication"}}}
		admission = ask(targets, Admission{MayNotAdminister, "doesn't let the keys read remote targets; give them admin:GetBucketTarget and admin:SetBucketTarget"})
	}
	return admission, nil
}

func admissionIn(response *http.Response, denied Admission) Admission {
	if response.StatusCode == http.StatusOK {
		return Admission{Standing: Admitted}
	}
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxAnswer)) // Half an answer has no code.
	var answer struct{ Code string }
	if xml.Unmarshal(body, &answer) != nil {
		_ = json.Unmarshal(body, &answer) // MinIO's admin errors are JSON.
	}
	switch answer.Code {
	case "InvalidAccessKeyId":
		return Admission{Stranger, "doesn't know the access_key; create it there first, or correct it"}
	case "SignatureDoesNotMatch":
		return Admission{Stranger, "has another secret for the access_key; correct secret_key"}
	case "AuthorizationHeaderMalformed", "InvalidToken", "InvalidSecurity", "ExpiredToken":
		return Admission{Stranger, "refuses the keys (" + answer.Code + "); check access_key and secret_key"}
	case "AccessDenied":
		return denied
	}
	return Admission{}
}
