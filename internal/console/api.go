package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/google/uuid"
	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/configfile"
)

const (
	// callTimeout bounds the wait for a backend, the state or a pasted text.
	callTimeout     = 30 * time.Second
	requestIDHeader = "X-Replgate-Request-Id"
)

// refusal is an error whose words the caller may see.
type refusal struct {
	status    int
	Message   string               `json:"error"`
	Faults    []configfile.Problem `json:"faults,omitempty"`
	RequestID string               `json:"requestId,omitempty"`
}

func (r *refusal) Error() string { return r.Message }

func refuse(status int, format string, args ...any) *refusal {
	return &refusal{status: status, Message: fmt.Sprintf(format, args...)}
}

// endpoint serves one call of the API as JSON.
func endpoint[T any](log *zap.Logger, method string, call func(*http.Request) (T, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !allows(w, r, method) {
			writeJSON(w, http.StatusMethodNotAllowed, refuse(http.StatusMethodNotAllowed, "this call takes only %s", method))
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), callTimeout)
		defer cancel()
		if method == http.MethodPost {
			_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(callTimeout)) // a wrapped writer may have none
		}
		answer, err := call(r.WithContext(ctx))
		if err == nil {
			writeJSON(w, http.StatusOK, answer)
			return
		}
		shown := refusalOf(err)
		if shown.status >= http.StatusInternalServerError && r.Context().Err() == nil {
			shown.RequestID = uuid.NewString()
			w.Header().Set(requestIDHeader, shown.RequestID)
			log.Error("console call failed", zap.String("request_id", shown.RequestID), zap.String("path", r.URL.Path), zap.Error(err))
		}
		if shown.status == http.StatusTooManyRequests {
			w.Header().Set("Retry-After", "1")
		}
		writeJSON(w, shown.status, shown)
	})
}

// refusalOf keeps to the words that were written for clients. Any others may hold a secret.
func refusalOf(err error) *refusal {
	if own, ok := errors.AsType[*refusal](err); ok {
		return own
	}
	fault, _ := errors.AsType[*dialects.Error](err)
	switch kind := dialects.KindOf(err); {
	case kind == dialects.NoSuchBucket:
		return refuse(http.StatusNotFound, "%s", fault.Message)
	case kind == dialects.BackendUnavailable:
		return refuse(http.StatusServiceUnavailable, "%s", fault.Message)
	case kind != dialects.Internal:
		return refuse(http.StatusBadGateway, "%s", fault.Message)
	case errors.Is(err, context.DeadlineExceeded):
		return refuse(http.StatusGatewayTimeout, "there was no answer within %s; try again", callTimeout)
	}
	return refuse(http.StatusInternalServerError, "the gateway failed; its log has the cause under the request ID")
}

func allows(w http.ResponseWriter, r *http.Request, method string) bool {
	if r.Method == method || r.Method == http.MethodHead && method == http.MethodGet {
		return true
	}
	w.Header().Set("Allow", method)
	return false
}

func writeJSON[T any](w http.ResponseWriter, status int, answer T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(answer) // the browser has left
}

func noSuchCall(*http.Request) (struct{}, error) {
	return struct{}{}, refuse(http.StatusNotFound, "the API has no such call; docs/console.md lists them")
}

// positive reads a parameter that counts from 1. It gives 0 for none.
func positive(name, text string) (int64, error) {
	if text == "" {
		return 0, nil
	}
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil || number < 1 {
		return 0, refuse(http.StatusBadRequest, "%s is %.40q; use a whole number from 1", name, text)
	}
	return number, nil
}

// list makes an empty list encode as [] rather than null.
func list[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}
