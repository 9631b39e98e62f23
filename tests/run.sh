#!/bin/bash
# Installs what is missing and runs all tests. Arguments go to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."

tests/packages.sh
# Without it, Mesa prints a line that starts with "error:" for each device that a test opens.
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-/nonexistent}
if ! DOUADY_SWIFTSHADER=${DOUADY_SWIFTSHADER:-$(tests/swiftshader.sh)}; then
    echo "SwiftShader is not to be had here. Chrome has it: set DOUADY_SWIFTSHADER to its vk_swiftshader_icd.json." >&2
    [[ -z ${CI:-} ]] || exit 1
    echo "Its tests are left out." >&2
    [[ " $* " == *" -- "* ]] || set -- "$@" --
    set -- "$@" --skip swiftshader
fi
export DOUADY_SWIFTSHADER
cargo test --locked "$@"
