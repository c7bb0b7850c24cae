#!/usr/bin/env bash
# Usage: scripts/dist.sh FOLDER OS/ARCH...
# Puts a binary for each target into the folder, with the licences and the checksums.
set -euo pipefail
cd "$(dirname "$0")/.."

folder=${1:?usage: scripts/dist.sh FOLDER OS/ARCH...}
shift

# The folder changes only once everything is built.
draft=$(mktemp -d)
trap 'rm -rf "$draft"' EXIT

# The builder's own settings must not reach a release.
export GOOS='' GOARCH='' GOFLAGS=-mod=readonly GOAMD64=v1 GOARM64=v8.0 LC_ALL=C

go run ./internal/licenses -notices "$draft/THIRD-PARTY-NOTICES.txt"
cp LICENSE "$draft"
for target in "$@"; do
	echo "dist: $target"
	GOOS=${target%/*} GOARCH=${target#*/} scripts/build.sh "$draft/replgate-${target/\//-}"
done

sha256=(sha256sum)
command -v sha256sum >/dev/null || sha256=(shasum -a 256)
sums=$(cd "$draft" && "${sha256[@]}" -- *)
echo "$sums" >"$draft/SHA256SUMS"

mkdir -p "$folder"
rm -f "$folder"/replgate-{linux,darwin}-{amd64,arm64}
mv "$draft"/* "$folder"
echo "$sums"
