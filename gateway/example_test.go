package gateway_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"

	"go.uber.org/zap"

	"replgate/gateway"
	"replgate/internal/config"
	"replgate/internal/service"
)

func ExampleNew() {
	cfg := &config.Config{Backends: []config.Backend{{Name: "site-a", Type: config.MinIO, Endpoint: "http://127.0.0.1:9000"}}}
	// OBS's probe needs neither backends nor state.
	handler, err := gateway.New(cfg, service.New(cfg, nil, nil, zap.NewNop()), zap.NewNop())
	if err != nil {
		fmt.Println(err)
		return
	}
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, httptest.NewRequest(http.MethodHead, "/?apiversion", nil))
	fmt.Println(answer.Code, answer.Header().Get("x-obs-api"))
	// Output: 200 3.0
}

func ExampleAdmin() {
	answer := httptest.NewRecorder()
	gateway.Admin().ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/healthz", nil))
	fmt.Print(answer.Code, " ", answer.Body)
	// Output: 200 ok
}
