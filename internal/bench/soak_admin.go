package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
)

func (s *soaking) visitConsole(ctx context.Context, n int) error {
	const rules = "/api/buckets/minio/" + standing
	for _, target := range []string{
		"/", "/readyz", "/api/overview", "/api/history", rules, rules + "/document?dialect=oss", fmt.Sprint(rules, "/explain?key=", n),
	} {
		if _, err := fetch(ctx, s.gateway.admin, target); err != nil {
			return err
		}
	}
	return nil
}

// reload offers a broken file, and then one with a new user in place of the last round's.
func (s *soaking) reload(ctx context.Context, _ int) error {
	original, err := os.ReadFile(s.gateway.config)
	if err != nil {
		return err
	}
	const users = "users:\n"
	guest := newKeys()
	start, _, _ := strings.Cut(string(original), users)
	_, end, _ := strings.Cut(string(original), s.user.access)
	text := fmt.Sprintf("%s%s  - {access_key: %s, secret_key: %s}\n  - {access_key: %s%s", start, users, guest.access, guest.secret, s.user.access, end)
	if err := errors.Join(s.offer(text+"users: ["), pause(ctx, 100*time.Millisecond), s.offer(text)); err != nil {
		return err
	}
	for client, since := s.clientWith(guest), time.Now(); ; {
		_, err := client.HeadBucket(ctx, &s3.HeadBucketInput{Bucket: aws.String(bucket)})
		if err == nil || time.Since(since) > patience || pause(ctx, 50*time.Millisecond) != nil {
			return err
		}
	}
}

func (s *soaking) offer(config string) error {
	draft := s.gateway.config + ".new"
	if err := errors.Join(os.WriteFile(draft, []byte(config), 0o600), os.Rename(draft, s.gateway.config)); err != nil {
		return err
	}
	return s.gateway.cmd.Process.Signal(syscall.SIGHUP)
}
