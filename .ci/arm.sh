#!/usr/bin/env bash
# Runs `frontfix verify` on aarch64, with Debian's arm64 Python under qemu. Usage: arm.sh FOLDER [CASE...]
# Packages are only unpacked into FOLDER, with lists of their own, so the machine's are left as they are.
set -euo pipefail
work=$(realpath "$1")
shift

# Usage: fetch ARCHITECTURE APT-ARGUMENTS...
fetch() {
    local architecture=$1 state=$work/apt-$1
    shift
    mkdir -p "$state"/{lists/partial,archives/partial,sources} "$work/$architecture"
    touch "$state/status"
    find /etc/apt/sources.list.d -name 'debian.*' -exec cp {} "$state/sources" \;
    local apt=(apt-get -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
        -o "Dir::State=$state" -o "Dir::State::status=$state/status" -o "Dir::Cache=$state"
        -o "Dir::Etc::SourceParts=$state/sources" -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1)
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --no-install-recommends "$@"
    for package in "$state"/archives/*.deb; do dpkg-deb --extract "$package" "$work/$architecture"; done
}

host=$(dpkg --print-architecture)
fetch "$host" qemu-user-static
fetch arm64 python3 libstdc++6
root=$work/arm64
version=$(readlink "$root/usr/bin/python3" | sed 's/^python//')
uv pip install --quiet --target "$work/site" --python-platform aarch64-manylinux_2_28 --python-version "$version" \
    --only-binary :all: --no-binary frontfix --reinstall-package frontfix --compile-bytecode .

[ $# != 0 ] || set -- --baseline "$PWD/baselines/implicit.json"
cd "$work"
# A processor without pointer authentication, which is slow to emulate.
python=(env PYTHONPATH="$work/site" FRONTFIX_CACHE="$work/cache"
    "$work/$host/usr/bin/qemu-aarch64-static" -cpu neoverse-n1 -L "$root" "$root/usr/bin/python$version")
"${python[@]}" -c 'import platform; assert platform.machine() == "aarch64"; print("Python", platform.python_version(), "on aarch64")'
"${python[@]}" -m frontfix.cli verify "$@"
