#!/bin/bash
# Prints the path of SwiftShader's Vulkan manifest, first unpacking it from Debian's chromium-common.
set -euo pipefail
cd "$(dirname "$0")/.."

folder=$(realpath -m "${CARGO_TARGET_DIR:-target}/swiftshader")
if [[ ! -f $folder/vk_swiftshader_icd.json ]]; then
    draft=$(mktemp -d)
    trap 'rm -rf "$draft"' EXIT
    cd "$draft"
    # The lists of a new machine may be missing or old.
    apt-get download -qq chromium-common >&2 || { ((EUID == 0)) && apt-get update -qq && apt-get download -qq chromium-common; } >&2
    dpkg -x chromium-common*.deb .
    mkdir -p "$folder"
    cp usr/lib/chromium/{libvk_swiftshader.so,vk_swiftshader_icd.json} "$folder"
fi
echo "$folder/vk_swiftshader_icd.json"
