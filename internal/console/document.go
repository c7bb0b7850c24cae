package console

import (
	"errors"
	"net/http"

	"replgate/dialects"
	"replgate/dialects/ionos"
	"replgate/dialects/obs"
	"replgate/dialects/oss"
	"replgate/dialects/s3"
	"replgate/dialects/zenko"
	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/translate"
)

// shownDocument is the gateway's answer to GET ?replication.
type shownDocument struct {
	Status int `json:"status"`
	// Body comes with status 200, and Reason with any other.
	Body   string           `json:"body,omitempty"`
	Reason string           `json:"reason,omitempty"`
	Notes  []translate.Note `json:"notes"`
}

func (c *console) document(r *http.Request) (shownDocument, error) {
	at, err := c.bucketOf(r)
	if err != nil {
		return shownDocument{}, err
	}
	holder := c.Config.Holder(at.Name)
	if holder.Name != at.Backend {
		return shownDocument{}, refuse(http.StatusConflict, "no client can read these rules through the gateway, which looks for the bucket %q "+
			"on backend %q; add the name to the buckets of backend %q in the config", at.Name, holder.Name, at.Backend)
	}
	caller, err := callerIn(r.URL.Query().Get("dialect"), holder.Type)
	if err != nil {
		return shownDocument{}, err
	}
	root, notes, err := c.Service.Document(r.Context(), caller, at.Name)
	if fault, ok := errors.AsType[*dialects.Error](err); ok && (fault.Kind == dialects.WouldMisstate || fault.Kind == dialects.NoConfiguration) {
		status, _ := caller.Dialect.ErrorResponse(fault, dialects.RequestInfo{Bucket: at.Name})
		return shownDocument{Status: status, Reason: fault.Message, Notes: list(notes)}, nil
	}
	if err != nil {
		return shownDocument{}, err
	}
	return shownDocument{Status: http.StatusOK, Body: string(caller.Dialect.Marshal(root)), Notes: list(notes)}, nil
}

// callerIn gives a client of a dialect, as the gateway would take it.
func callerIn(dialect string, holder config.BackendType) (service.Caller, error) {
	switch dialect {
	case "s3":
		if holder == config.MinIO {
			return service.Caller{Dialect: s3.WithMinIO()}, nil
		}
		return service.Caller{Dialect: s3.New()}, nil
	case "ionos":
		return service.Caller{Dialect: ionos.New()}, nil
	case "zenko":
		return service.Caller{Dialect: zenko.New()}, nil
	case "obs":
		return service.Caller{Dialect: obs.Native(), Variant: "obs-native"}, nil
	case "obs-compatible":
		return service.Caller{Dialect: obs.Compatible(), Variant: "obs-compatible"}, nil
	case "oss":
		return service.Caller{Dialect: oss.New()}, nil
	}
	return service.Caller{}, refuse(http.StatusBadRequest, "dialect is %.40q; use s3, ionos, zenko, obs, obs-compatible or oss", dialect)
}
