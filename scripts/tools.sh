#!/usr/bin/env bash
# Usage: scripts/tools.sh run|test|lint|bench
# Makes sure that the programs a make target needs can be found. Those missing
# from the PATH are installed from conda-forge and linked into .tools/bin.
set -euo pipefail
cd "$(dirname "$0")/.."

target=${1:?usage: scripts/tools.sh run|test|lint|bench}
tools=$PWD/.tools
node_project=internal/e2e/testdata
export PATH=$tools/bin:$PATH

commands=() packages=()

find_missing() {
	local targets names specs check words
	commands=() packages=()
	while IFS='|' read -r targets names specs check; do
		[[ $targets != \#* && " $targets " == *" $target "* ]] || continue
		bash -c "$check" </dev/null >/dev/null 2>&1 && continue
		read -ra words <<<"$names" && commands+=("${words[@]}")
		read -ra words <<<"$specs" && packages+=("${words[@]}")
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
	find_missing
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
	find_missing
	((${#commands[@]} == 0)) || give_up "They were installed but don't run; remove .tools/ and try again."
}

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
[[ $target == run || $target == bench ]] || install_node_libraries
