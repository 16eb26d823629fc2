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

warn() { printf 'warning: %s\n' "$*" >&2; }

# per_node LIST: one number a line, from a list of SLURM's such as 32(x3),16.
per_node() {
  local group node
  for group in ${1//,/ }; do
    [[ $group =~ ^([0-9]+)(\(x([0-9]+)\))?$ ]] || fail "cannot read SLURM's list $1"
    for ((node = 0; node < ${BASH_REMATCH[3]:-1}; node++)); do echo "${BASH_REMATCH[1]}"; done
  done
}

# --hint and --threads-per-core set SLURM_NTASKS by themselves, to one task a node.
asked_for_tasks() {
  [[ -z ${SLURM_NTASKS_PER_NODE:-}${SLURM_NTASKS_PER_SOCKET:-} ]] || return 0
  [[ -n ${SLURM_NTASKS:-} ]] || return 1
  [[ -z ${SLURM_THREADS_PER_CORE:-} ]] || ((SLURM_NTASKS > SLURM_JOB_NUM_NODES * SLURM_THREADS_PER_CORE))
}

# A job that asked only for nodes gets a task for each core. SLURM would count hyperthreads, which
# share a core's arithmetic and its cache. mpirun places its ranks by the variable that this sets.
give_each_core_a_task() {
  local cpus sockets cores threads=1 count tasks=()
  if [[ -z ${SLURM_THREADS_PER_CORE:-} ]]; then
    read -r cpus sockets cores < <(sinfo --noheader --Node --nodes="$SLURM_JOB_NODELIST" \
      --format='%c %X %Y') || fail "sinfo does not describe the job's nodes: give --ntasks"
    threads=$((cpus / (sockets * cores * ${SLURM_NTASKS_PER_CORE:-1})))
  fi
  ((threads >= ${SLURM_CPUS_PER_TASK:-1})) || threads=${SLURM_CPUS_PER_TASK:-1}
  for count in $(per_node "$SLURM_JOB_CPUS_PER_NODE"); do
    tasks+=($(((count + threads - 1) / threads)))
  done
  if ((tasks[0] == 1 && ${SLURM_CPUS_PER_TASK:-1} == 1 && ${sockets:-1} * ${cores:-1} > 1)); then
    warn "the job has only one core of each node: submit it with --exclusive or --ntasks"
  fi
  SLURM_TASKS_PER_NODE=$(IFS=, && echo "${tasks[*]}")
  export SLURM_TASKS_PER_NODE
}

# Sets `all_ranks` to the tasks of the job, or without SLURM to the cores of this machine.
count_ranks() {
  local count cores
  if [[ -z ${SLURM_JOB_ID:-} ]]; then
    cores=$(lscpu --parse=core,socket | grep -v '^#' | sort -u | wc -l)
    count=$(env -u OMP_NUM_THREADS nproc)
    all_ranks=${ENSKOG_RANKS:-$((cores < count ? cores : count))}
    return
  fi
  asked_for_tasks || give_each_core_a_task
  all_ranks=0
  for count in $(per_node "$SLURM_TASKS_PER_NODE"); do all_ranks=$((all_ranks + count)); done
}

# set_arguments WORD...: sets the array `arguments` to them. In a job array, %a is the task's index,
# except in a formula's remainder by a function, as in x%abs(y).
set_arguments() {
  arguments=("$@")
  [[ -n ${SLURM_ARRAY_TASK_ID:-} ]] || return 0
  local k rest word
  for k in "${!arguments[@]}"; do
    rest=${arguments[k]} word=
    while [[ $rest == *%a* ]]; do
      word+=${rest%%\%a*}
      rest=${rest#*%a}
      if [[ $rest =~ ^[[:alnum:]]+[[:space:]]*\( ]]; then word+=%a; else word+=$SLURM_ARRAY_TASK_ID; fi
    done
    arguments[k]=$word$rest
  done
  # A script of the user's own that calls this one has put the index in by itself.
  if [[ ${arguments[*]} == "$*" && $0 != *.sbatch ]] && ((${SLURM_ARRAY_TASK_COUNT:-1} > 1)); then
    warn "all tasks of this job array write the same files: put %a in their names, as in out-%a.h5"
  fi
}

# set_launch RANKS: sets the array `launch` to the words that start the program on that many. It
# follows count_ranks.
set_launch() {
  local ranks=$1 nodes
  [[ -n $program || ! -x $jobscripts/../build/bin/enskog ]] || program=$jobscripts/../build/bin/enskog
  command -v "${program:=enskog}" >/dev/null || fail "there is no program $program: see site.sh"
  [[ $launcher == srun || $launcher == mpirun ]] || fail "the launcher is srun or mpirun, not $launcher"
  if [[ $launcher == srun && -n ${SLURM_JOB_ID:-} ]]; then
    # Fewer ranks than the job has fill as few nodes as they can, as they do under mpirun.
    nodes=$(((ranks * SLURM_JOB_NUM_NODES + all_ranks - 1) / all_ranks))
    # All ranks exit with the same status, which killing the slower ones would replace by 137.
    launch=(srun --ntasks="$ranks" --nodes="$nodes" --kill-on-bad-exit=0 --wait=120
      "${srun_options[@]}")
  else
    launch=(mpirun -n "$ranks" "${mpirun_options[@]}")
  fi
  launch+=("$program")
}
