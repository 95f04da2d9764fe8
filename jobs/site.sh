# shellcheck shell=bash disable=SC2034
# Your cluster's settings: the only file in jobs/ that you should need to edit.
# To leave this one as it is, set any of them in a file of your own and export its path as SMAPHASE_SITE.

account=""   # empty: your default
partition="" # empty: the cluster's default
sbatch_options=() # anything else for every job, such as (--qos=long --constraint=avx512)

modules=() # loaded in each job: the ones you built with, such as (gcc openmpi petsc slepc hdf5)

# How a job starts MPI ranks; "-n RANKS" is added. `srun --mpi=list` shows your cluster's choices.
# The ranks may all exit with 75 undisturbed, but do not wait for ever for one that has crashed.
launcher=(srun --mpi=pmix --kill-on-bad-exit=0 --wait=60 --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}")
# How the scaling driver starts them outside a job.
local_launcher=(mpiexec)

program=${SMAPHASE:-} # empty: the one built or installed with these scripts, else the one on PATH
max_requeues=100
