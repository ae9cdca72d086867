#!/bin/sh
# Runs a folder of nets as a Slurm array, one shard a task. Submit it, then a job that merges:
#
#   array=$(sbatch --parsable --array=1-8 slurm.sh models --timeout 600)
#   sbatch --dependency=afterany:$array --wrap "pctpn merge shard-$array-*.jsonl --output results.jsonl"
#
# The array must count from 1. A task that is requeued goes on where it stopped.
#SBATCH --job-name=pctpn
#SBATCH --requeue
#SBATCH --output=shard-%A-%a.log
exec pctpn batch "$@" \
    --jobs "${SLURM_CPUS_PER_TASK:-1}" --threads 1 \
    --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
    --output "shard-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID.jsonl" --resume
