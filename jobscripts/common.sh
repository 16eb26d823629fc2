# shellcheck shell=bash
# Reads the site's settings, and starts the program on the job's ranks.

jobscripts=$(dirname "${BASH_SOURCE[0]}")
# shellcheck source=jobscripts/site.sh
source "${ENSKOG_SITE:-$jobscripts/site.sh}" || exit 2
# Only now, because module systems rarely survive it.
set -euo pipefail

fail() {
  printf 'error: %s\n' "$*" >&2
  exit 2
}

# The tasks of the job, or without SLURM the cores of this machine.
available_ranks() {
  local group cores total=0
  if [[ -z ${SLURM_JOB_ID:-} ]]; then
    cores=$(lscpu --parse=core,socket | grep -v '^#' | sort -u | wc -l)
    total=$(env -u OMP_NUM_THREADS nproc)
    echo "${ENSKOG_RANKS:-$((cores < total ? cores : total))}"
    return
  fi
  # SLURM_NTASKS is unset in a job that asked only for nodes. This has the form 32(x3),16.
  for group in ${SLURM_TASKS_PER_NODE//,/ }; do
    [[ $group =~ ^([0-9]+)(\(x([0-9]+)\))?$ ]] || fail "cannot read SLURM_TASKS_PER_NODE"
    total=$((total + BASH_REMATCH[1] * ${BASH_REMATCH[3]:-1}))
  done
  echo "$total"
}

# set_launch RANKS: sets the array `launch` to the words that start the program on that many.
set_launch() {
  local ranks=$1 all nodes
  [[ -n $program || ! -x $jobscripts/../build/bin/enskog ]] || program=$jobscripts/../build/bin/enskog
  command -v "${program:=enskog}" >/dev/null || fail "there is no program $program: see site.sh"
  [[ $launcher == srun || $launcher == mpirun ]] || fail "the launcher is srun or mpirun, not $launcher"
  if [[ $launcher == srun && -n ${SLURM_JOB_ID:-} ]]; then
    # Fewer ranks than the job has fill as few nodes as they can, as they do under mpirun.
    all=$(available_ranks)
    nodes=$(((ranks * SLURM_JOB_NUM_NODES + all - 1) / all))
    # All ranks exit with the same status, which killing the slower ones would replace by 137.
    launch=(srun --ntasks="$ranks" --nodes="$nodes" --kill-on-bad-exit=0 --wait=120
      "${srun_options[@]}")
  else
    launch=(mpirun -n "$ranks" "${mpirun_options[@]}")
  fi
  launch+=("$program")
}
