#!/bin/sh
# Splits a batch, or one query, into parts that GNU parallel runs, and merges the results.
# It prints, writes and exits as the command would without it.
#
#   parallel.sh PARTS batch PATH... [FLAGS]
#   parallel.sh PARTS check NET QUERY [FLAGS]
#
# JOBS parts run at a time on a machine, by default one for each core of this one. They share its memory.
# To use other machines that have pctpn and see the same files:
#   PARALLEL='--sshlogin node1,node2 --workdir .' parallel.sh ...
set -eu
parts=$1 command=$2
shift 2
jobs=${JOBS:-$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)}
[ "$jobs" -le "$parts" ] || jobs=$parts
case $command in
    batch) split=--shard ;;
    *) split=--slice ;;
esac

# Prints a word so that a shell reads it back unchanged.
quoted() {
    printf '%s.\n' "$1" | sed -e "s/'/'\\\\''/g" -e "1s/^/'/" -e "\$s/\\.\$/'/"
}

# The flags about the whole result go to `merge`, and the other words are for the parts.
baseline= csv= expect= json= junit= output= resume= strict= words=
while [ $# -gt 0 ]; do
    word=$1 flag=$1 value=
    shift
    case $flag in
        --baseline=* | --csv=* | --expect=* | --junit=* | --output=* | --jsonl=*) value=${flag#*=} flag=${flag%%=*} ;;
        -o?*) value=${flag#-o} value=${value#=} flag=-o ;;
        --baseline | --csv | --expect | --junit | --output | --jsonl | -o | --with | --rate | --heuristic)
            [ $# -gt 0 ] || { echo "error: $flag needs a value" >&2; exit 2; }
            value=$1 word=$flag=$1
            shift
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
        --strict) strict=yes words="$words --strict" ;;
        --gantt* | --plot* | --report*) echo "error: $flag needs the whole search; run pctpn check itself" >&2; exit 2 ;;
        --)
            for word in -- "$@"; do words="$words $(quoted "$word")"; done
            break
            ;;
        *) words="$words $(quoted "$word")" ;;
    esac
done

# Each part's whole command is an input of parallel, which would expand {} and {#} in its own arguments.
# To go on after an interruption, each shard keeps a file of its own.
commands() {
    for part in $(seq "$parts"); do
        own=${resume:+--resume ${output:+$(quoted "--output=$output.$part-of-$parts")}}
        printf '%s\0' "pctpn $(quoted "$command") $split $part/$parts --share $jobs --json $own$words"
    done
}

results=$(mktemp)
trap 'rm "$results"' EXIT
# A part that is partial or in error exits with 3 or 2. `merge` reports that, and any missing part.
commands | parallel --null --jobs "$jobs" >"$results" || true
pctpn merge "$results" ${baseline:+"--baseline=$baseline"} ${csv:+"--csv=$csv"} ${expect:+"--expect=$expect"} \
    ${junit:+"--junit=$junit"} ${output:+"--output=$output"} ${json:+--json} ${strict:+--strict}
