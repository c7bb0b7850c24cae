package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

const nginxConfig = `daemon off;
worker_processes auto;
pid nginx.pid;
events { worker_connections 1024; }
http {
	access_log off;
	client_body_temp_path body;
	proxy_temp_path proxy;
	fastcgi_temp_path fastcgi;
	uwsgi_temp_path uwsgi;
	scgi_temp_path scgi;
	keepalive_requests 100000000;
	client_max_body_size 0;
	client_body_buffer_size %[3]d;
	upstream minio {
		server %[1]s;
		keepalive 128;
		keepalive_requests 100000000;
	}
	server {
		listen %[2]s;
		location / {
			proxy_pass http://minio;
			proxy_http_version 1.1;
			proxy_set_header Host $http_host;
			proxy_set_header Connection "";
			proxy_buffering off;
			proxy_request_buffering off;
			proxy_buffer_size %[3]d;
			proxy_buffers 4 %[3]d;
		}
	}
}
`

const gatewayConfig = `listen: %s
admin_listen: %s
state: %q
users:
  - {access_key: %s, secret_key: %s}
backends:
  - {name: minio, type: minio, endpoint: "http://%s", access_key: %s, secret_key: %s}
`

// startNginx suits the buffers to the objects: large ones cost nginx least with 1 MiB.
func (l *lab) startNginx(ctx context.Context, objectSize int64) (*process, error) {
	buffer := min(max(objectSize, 16*kib), mib)
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	config := filepath.Join(l.dir, "nginx.conf")
	if err := os.WriteFile(config, fmt.Appendf(nil, nginxConfig, l.minio.address, address, buffer), 0o600); err != nil {
		return nil, err
	}
	p, err := l.start(nginxTool(), nil, "-p", l.dir, "-c", config, "-e", "stderr")
	if err != nil {
		return nil, err
	}
	return p, p.awaitServing(ctx, address)
}

func (l *lab) startGateway(ctx context.Context) (*process, error) { return l.startGatewayWith(ctx, "") }

// startGatewayWith adds lines to the configuration, which ends in its list of backends.
func (l *lab) startGatewayWith(ctx context.Context, more string) (*process, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	admin, err := freeAddress()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(l.dir, "gateway-")
	if err != nil {
		return nil, err
	}
	config := filepath.Join(dir, "config.yaml")
	text := fmt.Appendf(nil, gatewayConfig, address, admin, filepath.Join(dir, "state.db"),
		l.user.access, l.user.secret, l.minio.address, l.root.access, l.root.secret)
	if err := os.WriteFile(config, append(text, more...), 0o600); err != nil {
		return nil, err
	}
	p, err := l.start(tool{name: l.gateway}, nil, "serve", "--config", config)
	if err != nil {
		return nil, err
	}
	p.dir, p.admin, p.config = dir, admin, config
	if err := p.awaitServing(ctx, address); err != nil {
		return nil, err
	}
	if p.endScraping = scrapeThroughout(ctx, admin); l.profile == "" {
		return p, nil
	}
	return p, l.record(p)
}

// record samples a process's stacks, the kernel's part included, until the scenario ends.
func (l *lab) record(p *process) error {
	perf, err := l.start(perfTool(), nil, "record", "--event", "cpu-clock", "--freq", "1999", "-g",
		"--no-buildid-cache", "--output", l.profile, "--pid", strconv.Itoa(p.cmd.Process.Pid))
	if err != nil {
		return err
	}
	select {
	case <-perf.exited:
		output, _ := os.ReadFile(perf.log)
		return fmt.Errorf("perf can't record:\n%s", output)
	case <-time.After(500 * time.Millisecond):
		fmt.Fprintf(os.Stderr, "  read the profile with: perf report --no-children -i %s\n", l.profile)
		return nil
	}
}
