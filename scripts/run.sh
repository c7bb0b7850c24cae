#!/usr/bin/env bash
# Runs MinIO on loopback with the gateway in front of it, until Ctrl-C or until either ends.
set -euo pipefail
cd "$(dirname "$0")/.."

# config.example.yaml reads these. The defaults are for trying things out on one machine.
export MINIO_ROOT_USER=${MINIO_ROOT_USER:-minioadmin}
export MINIO_ROOT_PASSWORD=${MINIO_ROOT_PASSWORD:-minioadmin}
export APP_SECRET=${APP_SECRET:-app-secret}

port=9000
data=replgate-data/minio
log=replgate-data/minio.log
children=()

listening() { (exec 3<>"/dev/tcp/127.0.0.1/$port") 2>/dev/null; }
running() { kill -0 "$@" 2>/dev/null; }

# shellcheck disable=SC2329 # called by the EXIT trap
stop() {
	trap '' INT TERM
	kill "${children[@]}" 2>/dev/null || true
	wait
}

if listening; then
	echo "Something already listens on 127.0.0.1:$port, which MinIO needs; stop it first." >&2
	exit 1
fi

mkdir -p "$data"
trap stop EXIT
trap 'exit 0' INT TERM

# MINIO_CI_CD lets MinIO keep its data on the system's disk.
MINIO_CI_CD=on MINIO_BROWSER=off MINIO_UPDATE=off minio server --address "127.0.0.1:$port" "$data" >"$log" 2>&1 &
minio=$!
children+=("$minio")
while running "$minio" && ! listening; do sleep 0.1; done

if running "$minio"; then
	echo "MinIO is on 127.0.0.1:$port, with its data in $data. Ctrl-C stops it and the gateway."
	bin/replgate serve --config config.example.yaml &
	gateway=$!
	children+=("$gateway")
	while running "$minio" && running "$gateway"; do sleep 0.5; done
fi

if ! running "$minio"; then
	echo "MinIO ended:" >&2
	tail -n 20 "$log" >&2
fi
exit 1
