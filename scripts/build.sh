#!/usr/bin/env bash
# Usage: [VERSION=v1.2.0] [GOOS=... GOARCH=...] [GCFLAGS=...] scripts/build.sh OUTPUT
# Builds a static binary. One commit and one Go release give the same bytes in any folder.
set -euo pipefail
cd "$(dirname "$0")/.."

output=${1:?usage: scripts/build.sh OUTPUT}
commit=, modified='' release=${VERSION:-}
if [[ ! $release =~ ^[A-Za-z0-9._+~-]*$ ]]; then
	echo "VERSION may hold only letters, digits and . _ + ~ -, as in v1.2.0" >&2
	exit 1
fi

# Git is asked here because Go doesn't see a worktree, and takes any repository above the source for its own.
if [[ -e .git ]] && head=$(git log -1 --no-show-signature --format=%H,%ct 2>/dev/null); then
	commit=$head
	[[ -z $(git --no-optional-locks status --porcelain) ]] || modified=modified
	release=${release:-$(git describe --tags --exact-match --match 'v[0-9]*' 2>/dev/null || true)}
fi

# The tag leaves out a large codec of gin's that nothing here calls.
CGO_ENABLED=0 go build -tags nomsgpack -trimpath -buildvcs=false ${GCFLAGS:+"-gcflags=$GCFLAGS"} -o "$output" \
	-ldflags "-s -w -buildid= -X replgate/internal/version.linked=$commit,$modified,$release" ./cmd/replgate
