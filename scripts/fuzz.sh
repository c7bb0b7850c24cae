#!/usr/bin/env bash
# Runs each fuzz target for FUZZTIME, and fails at the end if any found a fault.
#
# Usage: scripts/fuzz.sh [PATTERN]
#   PATTERN    an extended regular expression for "FOLDER TARGET", such as 'payload' or 'FuzzJSON$'
#   FUZZTIME   a length of time, or a count such as 1000x (default 2m)
#   FUZZFLAGS  further flags for the test binaries, such as -test.parallel=1
set -uo pipefail
cd "$(dirname "$0")/.." || exit
export PATH=$PWD/.tools/bin:$PATH AWS_EC2_METADATA_DISABLED=true

pattern=${1:-.}
read -ra flags <<<"${FUZZFLAGS:-}"
targets=()
while IFS= read -r target; do
	targets+=("$target")
done < <(
	grep -rEo --include='*_test.go' --exclude-dir='.?*' --exclude-dir=testdata '^func Fuzz[[:alnum:]_]*' . |
		sed -E 's|^\./(.*)/[^/]*:func |\1 |' | sort | grep -E -- "$pattern"
)
if ((${#targets[@]} == 0)); then
	echo "fuzz: no target matches '$pattern'; name a folder or a target, such as FuzzJSON" >&2
	exit 2
fi

module=$(go list -m) && cache=$(go env GOCACHE)/fuzz && work=$(mktemp -d) || exit
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM

# go test -fuzz would instrument the SDKs and SQLite too, which takes minutes and slows each execution.
build() {
	[[ -x $2 ]] || go test -c -vet=off -gcflags="$module/...=-d=libfuzzer" -o "$2" "./$1"
}

# Shrinking each new input for the default minute would leave little time to fuzz.
fuzz() {
	(cd "$1" && "$2" -test.run='^$' -test.fuzz="^$3\$" -test.fuzztime="${FUZZTIME:-2m}" -test.fuzzminimizetime=200x \
		-test.fuzzcachedir="$cache/$module/$1" ${flags[@]+"${flags[@]}"})
}

status=0
printf '%-36s %-24s %12s\n' Folder Target Executions
for target in "${targets[@]}"; do
	read -r folder name <<<"$target"
	binary=$work/${folder//\//-}.test
	verdict=ok
	{ build "$folder" "$binary" && fuzz "$folder" "$binary" "$name"; } >"$work/log" 2>&1 || verdict=FAILED
	# Go sometimes reports the end of the time itself as a failure, with no input and no other message.
	if [[ $(grep -Ev '^(fuzz: |--- FAIL: |FAIL$)' "$work/log") == '    context deadline exceeded' ]]; then
		verdict=ok
	fi
	executions=$(sed -En 's/.* execs: ([0-9]+) .*/\1/p' "$work/log" | tail -n 1)
	if [[ $verdict == ok ]] && ! grep -q 'new interesting' "$work/log"; then
		verdict='FAILED: no guided fuzzing took place; is FUZZTIME too short?'
	fi
	printf '%-36s %-24s %12s  %s\n' "$folder" "$name" "${executions:-0}" "$verdict"
	if [[ $verdict != ok ]]; then
		grep -v '^fuzz: ' "$work/log" >&2
		status=1
	fi
done
exit $status
