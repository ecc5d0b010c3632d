#!/bin/bash
# An archive in 100 shards, with the arguments of `tfgcrf colorize`:
#   sbatch deploy/colorize.sbatch /data/scans -o /data/colored
# Submit it again to finish what is left.
#SBATCH --job-name=tfgcrf-colorize
#SBATCH --array=1-100
#SBATCH --cpus-per-task=2
#SBATCH --mem=8G
#SBATCH --time=12:00:00
set -euo pipefail

# A fixed 100, and not the array's size, so that `sbatch --array=7,31` repeats just those shards.
exec tfgcrf colorize "$@" --shard "$SLURM_ARRAY_TASK_ID/100"
