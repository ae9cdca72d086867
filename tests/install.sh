#!/bin/sh
# Installs the last commit in each of the three ways, and runs the case study outside the checkout.
# It builds PPL afresh, without .cargo/config.toml, as `cargo install --git` does.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

case_study() {
    "$1" check "$2/examples/autosar.xml" 'mincost(four==4 and two==2 and one==1)' --integer --expect 466
}

make -C "$checkout" dist
tar -xzf "$checkout"/target/dist/pctpn-*.tar.gz
mv pctpn-* archive
ls archive/LICENSE archive/man/pctpn.1 archive/completions/pctpn.bash
if { ldd archive/pctpn || otool -L archive/pctpn; } 2>/dev/null | grep -E 'ppl|gmp'; then exit 1; fi
case_study archive/pctpn archive

cargo install --locked --git "file://$checkout" --root from-git --target-dir target
case_study from-git/bin/pctpn archive

cargo package --locked --no-verify --manifest-path "$checkout/Cargo.toml" --target-dir target
tar -xzf target/package/pctpn-*.crate
mv pctpn-* crate
cargo install --locked --path crate --root from-crate --target-dir target
case_study from-crate/bin/pctpn crate

echo "all three installations work"
