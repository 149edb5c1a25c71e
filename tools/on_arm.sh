#!/usr/bin/env bash
# Runs this checkout as an ARM64 Linux program on x86-64 Debian 12, under QEMU's user mode.
#
#     tools/on_arm.sh FOLDER ARGUMENTS OF python...      such as: .arm -m rastercli test scenes/
#
# Everything is unpacked into FOLDER, about 900 MB: no package is installed, no dpkg architecture
# is added and no binfmt handler is registered. Without a handler raster cannot start its second
# compiling process, which it tolerates.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
mkdir -p "$1"
work=$(realpath "$1")
shift
python=${PYTHON:-python3}
version=3.11  # Debian 12's

if [ "$(uname -sm)" != "Linux x86_64" ] || ! command -v apt-get >/dev/null; then
    echo "$0 needs x86-64 Debian 12. On an ARM64 machine, run: make test" >&2
    exit 2
fi

# Downloads Debian packages with a private, empty apt state, and unpacks them in FOLDER/ARCHITECTURE.
unpack() {
    local architecture=$1 state=$work/apt-$1
    shift
    [ -e "$state/done" ] && return
    mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
    : >"$state/status"
    local apt=(apt-get -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
        -o "Dir::State::Lists=$state/lists" -o "Dir::State::Status=$state/status"
        -o "Dir::Cache=$state/cache" -o Debug::NoLocking=1)
    "${apt[@]}" update
    "${apt[@]}" install -y --download-only --no-install-recommends "$@"
    for package in "$state"/cache/archives/*.deb; do dpkg -x "$package" "$work/$architecture"; done
    touch "$state/done"
}
unpack arm64 "python$version" libstdc++6
unpack amd64 qemu-user-static

# pip does not infer older manylinux tags from a newer one, so each is named.
install=("$python" -m pip install --quiet --disable-pip-version-check --root-user-action=ignore
    --no-compile --only-binary :all: --python-version "$version" --platform manylinux2014_aarch64)
for minor in {17..36}; do install+=(--platform "manylinux_2_${minor}_aarch64"); done

rm -rf "$work/wheel"
"$python" -m pip wheel --quiet --disable-pip-version-check --no-deps -w "$work/wheel" "$checkout"
wheel=$(echo "$work"/wheel/*.whl)
if cmp -s "$checkout/pyproject.toml" "$work/site/pyproject.toml"; then
    "${install[@]}" --target "$work/site" --upgrade --no-deps "$wheel"
else
    rm -rf "$work/site"
    "${install[@]}" --target "$work/site" "${wheel}[exr]"
    cp "$checkout/pyproject.toml" "$work/site"
fi
# Bytecode is the same on every CPU, and is made several times faster outside the emulator.
"$python" -m compileall -q -x '/tests?/' "$work/arm64/usr/lib/python$version" "$work/site" \
    >/dev/null || true

# -P keeps the checkout's own package out of the path. The two OpenBLAS settings name x86 CPUs.
exec env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE \
    PYTHONHOME="$work/arm64/usr" PYTHONPATH="$work/site" RASTER_CACHE_DIR="$work/kernels" \
    "$work/amd64/usr/bin/qemu-aarch64-static" -cpu neoverse-n1 -L "$work/arm64" \
    "$work/arm64/usr/bin/python$version" -P "$@"
