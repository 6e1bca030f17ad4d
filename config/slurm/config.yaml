# snakemake --profile config/slurm. Each rule states its own time and memory.
executor: slurm
jobs: 100
latency-wait: 60
# If your site asks for them:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
