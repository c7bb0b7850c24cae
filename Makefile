# Programs that scripts/tools.sh installed come first.
export PATH := $(CURDIR)/.tools/bin:$(PATH)

PACKAGES ?= ./...
TESTFLAGS ?=
BENCHFLAGS ?=
FUZZ ?=
PREFIX ?= /usr/local
DIST ?= dist
TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
export PREFIX DESTDIR VERSION

SOURCES := go.mod go.sum $(shell find backends cmd dialects gateway internal translate \
	-name testdata -prune -o -type f ! -name '*_test.go' ! -name '* *' -print)

.PHONY: all build install dist run test fuzz lint bench bench-gateway bench-go

# Benchmarks must not share the machine.
.NOTPARALLEL:

all: build bin/THIRD-PARTY-NOTICES.txt

build:
	scripts/build.sh bin/replgate

# These two are files, so that `make && sudo make install` needs no Go as root.
bin/replgate: $(SOURCES)
	scripts/build.sh $@

bin/THIRD-PARTY-NOTICES.txt: $(SOURCES)
	@mkdir -p bin
	GOOS= GOARCH= go run ./internal/licenses -notices $@

install: bin/replgate bin/THIRD-PARTY-NOTICES.txt
	@scripts/install.sh

dist:
	@scripts/dist.sh "$(DIST)" $(TARGETS)

run: build
	@scripts/tools.sh run
	@exec scripts/run.sh

test:
	@scripts/tools.sh test
	AWS_EC2_METADATA_DISABLED=true go test -race -timeout 60m $(TESTFLAGS) $(PACKAGES)

fuzz:
	@scripts/tools.sh test
	@scripts/fuzz.sh '$(FUZZ)'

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
