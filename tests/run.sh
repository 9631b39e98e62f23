#!/bin/bash
# Installs what is missing and runs all tests. Arguments go to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."

tests/packages.sh
# Without it, Mesa prints a line that starts with "error:" for each device that a test opens.
export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-/nonexistent}
cargo test --locked "$@"
