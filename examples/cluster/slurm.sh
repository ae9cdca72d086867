#!/bin/sh
# Runs a folder of nets as a Slurm array, one shard a task. Submit it, then a job that merges:
#
#   array=$(sbatch --parsable --array=1-8 slurm.sh models --timeout 600)
#   array=${array%%;*}  # Where there are several clusters, sbatch prints "id;cluster".
#   sbatch --dependency=afterany:$array --wrap "pctpn merge shard-$array-*.jsonl --output results.jsonl"
#
# The array must count from 1. A task that is requeued goes on where it stopped. To run one task
# again, name the first array and its size. It keeps the exact results, even with a longer limit:
#
#   ARRAY=$array SHARDS=8 sbatch --array=3 slurm.sh models --timeout 3600
#SBATCH --job-name=pctpn
#SBATCH --requeue
#SBATCH --output=shard-%A-%a.log
array=${ARRAY:-$SLURM_ARRAY_JOB_ID}
array=${array%%;*}
shards=${SHARDS:-$SLURM_ARRAY_TASK_COUNT}
if [ "$SLURM_ARRAY_TASK_ID" -gt "$shards" ]; then
    echo "error: task $SLURM_ARRAY_TASK_ID is not among $shards shards; to run it again, set ARRAY and SHARDS" >&2
    exit 2
fi
exec pctpn batch "$@" \
    --jobs "${SLURM_CPUS_PER_TASK:-1}" --threads 1 \
    --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --output "shard-$array-$SLURM_ARRAY_TASK_ID.jsonl" --resume
