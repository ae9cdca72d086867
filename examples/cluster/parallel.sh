#!/bin/sh
# Splits a batch, or one query, into parts that GNU parallel runs, and merges the results.
#
#   parallel.sh PARTS batch PATH... [FLAGS]
#   parallel.sh PARTS check NET QUERY [FLAGS]
#
# To use other machines that have pctpn and see the same files:
#   PARALLEL='--sshlogin node1,node2 --workdir .' parallel.sh ...
set -eu
parts=$1
shift
case $1 in
    batch) split=--shard ;;
    *) split=--slice ;;
esac
results=$(mktemp)
trap 'rm "$results"' EXIT

# A part that is partial or in error exits with 3 or 2. `merge` reports that, and any missing part.
seq "$parts" | parallel --quote -I %part% pctpn "$@" "$split" "%part%/$parts" --json >"$results" || true
pctpn merge "$results"
