#!/usr/bin/env bash
# Unpacks the Mesa of Debian 12's backports, whose llvmpipe is the benchmarks' peer.
#
#     tools/unpack_mesa.sh FOLDER      then run with LD_LIBRARY_PATH=FOLDER/lib
#
# No package is installed: apt gets a private state, and the mirror that this machine already uses.
# Only what the machine lacks is fetched. The system's own libEGL then loads this Mesa.
set -euo pipefail
release=bookworm

mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' "Release: $release" \
    'Component: main' 2>/dev/null | sed -n 1p) || true
if [ -z "$mirror" ]; then
    echo "$0 needs Debian 12 in apt's sources. Elsewhere, make bench uses the system's Mesa." >&2
    exit 2
fi

mkdir -p "$1"
work=$(realpath "$1")
state=$(mktemp -d "$work/apt.XXXXXX")
chmod 755 "$state"  # root's apt downloads as another user
trap 'rm -rf "$state"' EXIT
mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
for suite in $release $release-backports; do
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
done >"$state/sources.list"

apt=(apt-get -qq -o "Dir::Etc::SourceList=$state/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state/cache" -o Debug::NoLocking=1)
"${apt[@]}" update --error-on=any
"${apt[@]}" install -y --download-only --reinstall --no-install-recommends \
    --target-release $release-backports libegl-mesa0 libgl1-mesa-dri
for package in "$state"/cache/archives/*.deb; do dpkg -x "$package" "$work"; done
ln -sfnr "$(dirname "$work"/usr/lib/*/libEGL_mesa.so.0)" "$work/lib"
