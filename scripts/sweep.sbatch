#!/bin/sh
# A job array of your own, in place of `wcascade submit`:
#
#   sbatch --array=0-63 sweep.sbatch big.yaml 64
#   wcascade merge big.yaml
#
# The number of shards is an argument, because SLURM_ARRAY_TASK_COUNT shrinks when you resubmit
# only the tasks that failed.
#SBATCH --time=2:00:00

exec wcascade sweep "$1" --shard "$SLURM_ARRAY_TASK_ID/$2"
