# Programs that scripts/tools.sh installed come first.
export PATH := $(CURDIR)/.tools/bin:$(PATH)

PACKAGES ?= ./...
TESTFLAGS ?=
BENCHFLAGS ?=

.PHONY: build run test lint bench bench-gateway bench-go

# Benchmarks must not share the machine.
.NOTPARALLEL:

build:
	CGO_ENABLED=0 go build -o bin/replgate ./cmd/replgate

run: build
	@scripts/tools.sh run
	@exec scripts/run.sh

test:
	@scripts/tools.sh test
	AWS_EC2_METADATA_DISABLED=true go test -race -timeout 60m $(TESTFLAGS) $(PACKAGES)

lint:
	@scripts/tools.sh lint
	@scripts/lint.sh

bench: bench-gateway bench-go

bench-gateway: build
	@scripts/tools.sh bench
	go run ./internal/bench $(BENCHFLAGS)

bench-go:
	@scripts/tools.sh test
	AWS_EC2_METADATA_DISABLED=true go test -p 1 -run '^$$' -bench . -benchmem $(TESTFLAGS) $(PACKAGES)
