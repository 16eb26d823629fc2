# shellcheck shell=bash disable=SC2034
# Everything that depends on the cluster. Edit this file, or name a copy in ENSKOG_SITE.

# The modules that Enskog was built with, for example:
# module load gcc openmpi petsc hdf5-parallel

# What jobscripts/submit adds to each sbatch, for example (--partition=compute --account=NAME).
sbatch_options=()

# The program. Empty means build/bin/enskog of this source tree, or else enskog on the PATH.
program=${ENSKOG_PROGRAM:-}

# srun or mpirun. Outside a SLURM job it is always mpirun.
launcher=${ENSKOG_LAUNCHER:-srun}
# `srun --mpi=list` shows the choices. Open MPI needs pmix, and MPICH or Intel MPI pmi2.
srun_options=(--mpi=pmix)
mpirun_options=()

# A chain stops this many seconds before the time limit: enough to write the checkpoint twice.
checkpoint_seconds=300
# A chain gives up after this many requeues.
most_requeues=100

# Each rank has one core.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
