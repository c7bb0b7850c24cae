#!/usr/bin/env bash
# Usage: scripts/tools.sh run|test|lint|bench
# Makes sure that the programs a make target needs can be found. Those missing
# from the PATH are installed from conda-forge and linked into .tools/bin.
# The few that conda-forge lacks come from Debian's packages.
set -euo pipefail
cd "$(dirname "$0")/.."

target=${1:?usage: scripts/tools.sh run|test|lint|bench}
tools=$PWD/.tools
node_project=internal/e2e/testdata
export PATH=$tools/bin:$PATH

commands=() packages=()

# find_missing conda|debian|unpack sets commands and packages to what is missing from that source.
find_missing() {
	local targets names specs check words source
	commands=() packages=()
	while IFS='|' read -r targets names specs check; do
		[[ $targets != \#* && " $targets " == *" $target "* ]] || continue
		source=conda
		[[ $specs =~ ([a-z]+): ]] && source=${BASH_REMATCH[1]}
		[[ $source == "$1" ]] || continue
		bash -c "$check" </dev/null >/dev/null 2>&1 && continue
		read -ra words <<<"$names" && commands+=("${words[@]}")
		read -ra words <<<"${specs//$source:/}" && packages+=("${words[@]}")
	done <scripts/tools.txt
}

give_up() {
	cat >&2 <<-END
		make $target needs: ${commands[*]}
		$1
		Put these conda-forge packages, or the same programs from elsewhere, on the PATH:
		    ${packages[*]}
		With micromamba on the PATH, make $target installs them into .tools/ by itself.
	END
	exit 1
}

install_programs() {
	find_missing conda
	((${#commands[@]})) || return 0
	command -v micromamba >/dev/null || give_up "They are missing, and so is micromamba."

	local verb=create name
	[[ -d $tools/env/conda-meta ]] && verb=install
	echo "Installing ${packages[*]} into .tools/"
	micromamba "$verb" --yes --quiet --prefix "$tools/env" --override-channels --channel conda-forge "${packages[@]}" ||
		give_up "micromamba could not install them."

	# Only what was missing is linked, so a package's dependencies hide nothing on the PATH.
	mkdir -p "$tools/bin"
	for name in "${commands[@]}"; do
		ln -sf "../env/bin/$name" "$tools/bin/$name"
	done
	find_missing conda
	((${#commands[@]} == 0)) || give_up "They were installed but don't run; remove .tools/ and try again."
}

# from_debian debian|unpack FETCH runs FETCH if a program of that source is missing.
from_debian() {
	find_missing "$1"
	((${#commands[@]})) || return 0
	if command -v apt-get >/dev/null; then
		echo "Getting ${commands[*]} from Debian's ${packages[*]}"
		((EUID != 0)) || apt-get update -qq || true
		"$2" || true
		find_missing "$1"
		((${#commands[@]})) || return 0
	fi
	cat >&2 <<-END
		make $target needs: ${commands[*]}
		conda-forge has none of them. Get them from their makers or your system's packages, and put them on the PATH.
		On Debian: sudo apt-get install ${packages[*]}
	END
	exit 1
}

install_packages() {
	((EUID == 0)) && DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "${packages[@]}" >/dev/null
}

# unpack_commands takes only the commands, since installing their package would start a server.
unpack_commands() (
	draft=$(mktemp -d) || exit
	trap 'rm -rf "$draft"' EXIT
	cd "$draft" && apt-get download -qq "${packages[@]}" || exit
	for package in *.deb; do dpkg-deb --extract "$package" .; done
	mkdir -p "$tools/bin" && cd usr/bin && mv "${commands[@]}" "$tools/bin"
)

install_node_libraries() {
	local installed=$node_project/node_modules/installed-lock.json
	cmp -s "$node_project/package-lock.json" "$installed" && return
	if ! npm ci --prefix "$node_project" --ignore-scripts --no-audit --no-fund; then
		echo "make $target needs the Node libraries: run npm ci --prefix $node_project" >&2
		exit 1
	fi
	cp "$node_project/package-lock.json" "$installed"
}

install_programs
from_debian debian install_packages
from_debian unpack unpack_commands
[[ $target == run || $target == bench ]] || install_node_libraries
