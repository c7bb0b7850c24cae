#!/usr/bin/env bash
# Runs every linter, and fails at the end if any of them did.
set -uo pipefail
cd "$(dirname "$0")/.." || exit

failed=()

check() {
	echo "lint: $1"
	"$@" || failed+=("$1")
}

# check_files PATTERN COMMAND... runs the command on the project's files that match.
check_files() {
	local pattern=$1 file files=()
	shift
	while IFS= read -r file; do
		[[ -f $file ]] && files+=("$file")
	done < <(git ls-files --cached --others --exclude-standard | grep -E "$pattern")
	((${#files[@]} == 0)) || check "$@" "${files[@]}"
}

gofmt_clean() {
	local changes
	changes=$(gofmt -d "$@") && [[ -z $changes ]] && return
	echo "$changes"
	return 1
}

check_files '\.go$' gofmt_clean
check go vet ./...
check go vet -tags live ./backends/live
check go run ./internal/licenses
check golangci-lint run --allow-serial-runners ./...
check_files '\.sh$|^\.ci/run$' shellcheck
check_files '\.py$' ruff check --no-cache
check_files '\.py$' ruff format --no-cache --diff
check_files '^(examples|scripts)/.*\.py$' mypy --strict --ignore-missing-imports --cache-dir .tools/mypy
check_files '\.[cm]?js$' internal/e2e/testdata/node_modules/.bin/oxlint --deny-warnings

if ((${#failed[@]})); then
	echo "lint failed: ${failed[*]}" >&2
	exit 1
fi
