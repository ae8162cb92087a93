#!/usr/bin/env bash
# The versions that a new user would get must all come as wheels, since few have a compiler for them.
set -euo pipefail
for platform in aarch64-apple-darwin x86_64-pc-windows-msvc aarch64-manylinux_2_28; do
    for version in 3.11 3.12 3.13; do
        resolve=(uv pip compile --no-header --no-annotate --python-platform "$platform" --python-version "$version")
        newest=$("${resolve[@]}" --extra dask pyproject.toml 2>/dev/null)
        "${resolve[@]}" --quiet --only-binary :all: - <<<"$newest"
        echo "$platform, Python $version: all $(wc -l <<<"$newest") packages have wheels"
    done
done
