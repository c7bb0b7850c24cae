#!/usr/bin/env bash
# Usage: PREFIX=/usr/local [DESTDIR=...] scripts/install.sh
# Copies what make built. It needs no Go, and neither enables nor starts the service.
set -euo pipefail
cd "$(dirname "$0")/.."

if [[ ${PREFIX:-} != /* ]]; then
	echo "PREFIX must be an absolute path, such as /usr/local or \$HOME/.local" >&2
	exit 1
fi
prefix=${PREFIX%/}
root=${DESTDIR:-}$prefix
umask 022

# put MODE PATH writes standard input there by a rename, which a running gateway doesn't notice.
put() {
	mkdir -p "$(dirname "$2")"
	cat >"$2.new"
	chmod "$1" "$2.new"
	mv -f "$2.new" "$2"
	echo "installed $2"
}

put 755 "$root/bin/replgate" <bin/replgate
put 644 "$root/share/doc/replgate/LICENSE" <LICENSE
put 644 "$root/share/doc/replgate/THIRD-PARTY-NOTICES.txt" <bin/THIRD-PARTY-NOTICES.txt
put 644 "$root/share/doc/replgate/alerts.yml" <deploy/alerts.yml
if [[ $(uname) == Linux ]]; then
	put 644 "$root/share/doc/replgate/config.yaml" <deploy/systemd/config.yaml
	unit=$(<deploy/systemd/replgate.service)
	printf '%s\n' "${unit%%/usr/local/bin/replgate*}\"${prefix//%/%%}/bin/replgate\"${unit#*/usr/local/bin/replgate}" |
		put 644 "$root/lib/systemd/system/replgate.service"
fi
