#!/usr/bin/env bash
# Usage: scripts/beside-release.sh [BINARY]
#
# Runs today's code beside release 0.1.0. BINARY is a release build of it; without one, the script
# builds it under target/. It makes the samples of tests/released.rs afresh and tests against them,
# runs mixed fleets and upgrades in mid-mission, and compares the cost of a move and of a node.
set -euo pipefail
commit=9e74d65
old=${1:+$(realpath "$1")}
cd "$(dirname "$0")/.."
cargo=${CARGO:-cargo}
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
work=$target/beside-release

if [ -z "$old" ]; then
    mkdir -p "$work/source"
    git archive "$commit" | tar -x -C "$work/source"
    "$cargo" build --release --locked --bin treescout \
        --manifest-path "$work/source/Cargo.toml" --target-dir "$work/target"
    old=$work/target/release/treescout
fi

echo "== The stored example programs are the release's"
for example in $(git ls-tree --name-only "$commit" cli/examples/); do
    git show "$commit:$example" | cmp - "tests/samples/release-0.1.0/examples/${example##*/}"
done

echo "== Fresh samples, in $work/samples"
export TREESCOUT_RELEASE=$old TREESCOUT_SAMPLES=$work/samples
mkdir -p "$TREESCOUT_SAMPLES"
"$cargo" test -p treescout --test suite -- --ignored released::record

echo "== Today's code against those samples, and in fleets with the release"
"$cargo" test -p treescout --test suite -- --include-ignored released:: --skip released::record

echo "== Time and memory"
"$cargo" build --release --bin treescout
python3 scripts/compare_cost.py "$old" "$target/release/treescout"
