"""Plan, tasks, pool, parts and result; and Slurm."""
