package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const (
	scrapeInterval = time.Second
	requestCounter = "replgate_requests_total"
)

// fetch gives the body of a GET that must succeed.
func fetch(ctx context.Context, address, target string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	r, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+target, nil)
	if err != nil {
		return "", err
	}
	response, err := http.DefaultTransport.RoundTrip(r)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("GET %s answered %s: %.200s", target, response.Status, body)
	}
	return string(body), err
}

// sumOf adds up a metric over its labels, from a page in Prometheus's text format.
func sumOf(page, name string) (total float64, err error) {
	err = fmt.Errorf("the metrics have no %s", name)
	for line := range strings.Lines(page) {
		if strings.HasPrefix(line, name+" ") || strings.HasPrefix(line, name+"{") {
			var value float64
			if value, err = strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64); err != nil {
				break
			}
			total += value
		}
	}
	return total, err
}

// scrapeThroughout reads a gateway's metrics as Prometheus would, until finish is called.
// That fails if a scrape did, or if the gateway counted none of the requests in between.
func scrapeThroughout(ctx context.Context, admin string) (finish func() error) {
	page, failure := fetch(ctx, admin, "/metrics")
	before, _ := sumOf(page, requestCounter) // It is absent until it has counted one.
	scraping, stop := context.WithCancel(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for failure == nil && pause(scraping, scrapeInterval) == nil {
			_, failure = fetch(ctx, admin, "/metrics")
		}
	}()
	return func() error {
		stop()
		<-stopped
		page, err := fetch(ctx, admin, "/metrics")
		if err := errors.Join(failure, err); err != nil {
			return fmt.Errorf("scraping the gateway: %w", err)
		}
		after, err := sumOf(page, requestCounter)
		// The health check may have been counted after the first scrape.
		if err == nil && after <= before+1 {
			err = fmt.Errorf("%s went only from %.0f to %.0f, so the metrics weren't on", requestCounter, before, after)
		}
		return err
	}
}
