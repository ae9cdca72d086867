#!/bin/sh
# Splits a batch, or one query, into parts that GNU parallel runs, and merges the results.
# It prints, writes and exits as the command would without it.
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

# The flags about the whole result go to `merge`, and the others stay for the parts.
baseline= csv= expect= json= junit= output= resume= strict=
left=$#
while [ "$left" -gt 0 ]; do
    flag=$1 value=
    shift
    left=$((left - 1))
    case $flag in
        --baseline=* | --csv=* | --expect=* | --junit=* | --output=* | --jsonl=*) value=${flag#*=} flag=${flag%%=*} ;;
        -o?*) value=${flag#-o} value=${value#=} flag=-o ;;
        --baseline | --csv | --expect | --junit | --output | --jsonl | -o)
            [ "$left" -gt 0 ] || { echo "error: $flag needs a value" >&2; exit 2; }
            value=$1
            shift
            left=$((left - 1))
            ;;
    esac
    case $flag in
        --baseline) baseline=$value ;;
        --csv) csv=$value ;;
        --expect) expect=$value ;;
        --junit) junit=$value ;;
        --output | --jsonl | -o) output=$value ;;
        --json) json=yes ;;
        --resume) resume=yes ;;
        --strict) strict=yes; set -- "$@" "$flag" ;;
        --gantt* | --plot* | --report*) echo "error: $flag needs the whole search; run pctpn check itself" >&2; exit 2 ;;
        *) set -- "$@" "$flag" ;;
    esac
done
# To go on after an interruption, each shard keeps a file of its own.
if [ -n "$resume" ]; then
    set -- "$@" --resume ${output:+"--output=$output.%part%-of-$parts"}
fi

results=$(mktemp)
trap 'rm "$results"' EXIT
# A part that is partial or in error exits with 3 or 2. `merge` reports that, and any missing part.
seq "$parts" | parallel --quote -I %part% pctpn "$@" "$split" "%part%/$parts" --json >"$results" || true
pctpn merge "$results" ${baseline:+"--baseline=$baseline"} ${csv:+"--csv=$csv"} ${expect:+"--expect=$expect"} \
    ${junit:+"--junit=$junit"} ${output:+"--output=$output"} ${json:+--json} ${strict:+--strict}
