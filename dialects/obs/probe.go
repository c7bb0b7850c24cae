package obs

import "net/http"

// An SDK uses the native spelling if the answer to its probe has APIHeader set to APIVersion.
const (
	APIHeader  = "x-obs-api"
	APIVersion = "3.0"
)

// IsProbe reports whether the request is the unsigned HEAD ?apiversion that an SDK sends first.
func IsProbe(request *http.Request) bool {
	return request.Method == http.MethodHead && request.URL.Query().Has("apiversion")
}

// SetProbeHeaders adds the headers of the answer to a probe, which is 200 without a body.
func SetProbeHeaders(header http.Header, requestID string) {
	Native().SetHeaders(header, requestID)
	header.Set(APIHeader, APIVersion)
}
