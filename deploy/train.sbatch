#!/bin/bash
# One worker a node, with the arguments of `python -m tfgcrf.train`:
#   sbatch deploy/train.sbatch --config sites --data /data/photos --out /data/runs/sites
# All nodes must see --data and --out. Submit it again to resume.
#SBATCH --job-name=tfgcrf-train
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
# All of a node's memory, which --exclusive alone does not grant:
#SBATCH --mem=0
#SBATCH --time=24:00:00
#SBATCH --requeue
set -euo pipefail

port=$((20000 + SLURM_JOB_ID % 10000))
WORKERS=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed "s/.*/\"&:$port\"/" | paste -sd, -)
export WORKERS

# In single quotes, so that each task reads its own SLURM_PROCID.
srun --kill-on-bad-exit=1 bash -c '
    task="{\"type\": \"worker\", \"index\": $SLURM_PROCID}"
    export TF_CONFIG="{\"cluster\": {\"worker\": [$WORKERS]}, \"task\": $task}"
    exec python -m tfgcrf.train "$@"
' worker "$@"
