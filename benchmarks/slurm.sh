#!/usr/bin/env bash
# Run a command beside a two-node Slurm that lasts as long as it does.
#
#     sudo benchmarks/slurm.sh earmark run RUN --slurm --max-threads "$(nproc)" \
#         --slurm-status-command squeue --slurm-no-account
#
# With LOSE_NODE=5, node `b` and all that runs on it die five seconds into its first job.
# It needs Debian's slurm-wlm, munge and iproute2. Everything runs in namespaces of its own, with
# only loopback, and the machine's /etc/slurm stays as it is.
set -euo pipefail

if [[ ${EARMARK_SLURM_STATE:-} == "" ]]; then
    EARMARK_SLURM_STATE=$(mktemp -d) exec unshare --net --uts --mount "$0" "$@"
fi
state=$EARMARK_SLURM_STATE
nodes=()
trap 'kill -9 "${nodes[@]}" $(jobs -p) 2>/dev/null || true; wait; rm -rf "$state"' EXIT
chmod 755 "$state"
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # glibc resolves no name while 127.0.0.1 is the only address

mount --bind "$state" /etc/slurm # SLURM_CONF would not reach the jobs
cat >"$state/slurm.conf" <<END
ClusterName=earmark
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state
SlurmdSpoolDir=$state/spool-%n
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd-%n.pid
SlurmdTimeout=20
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MinJobAge=86400
# A job that is larger than the node would otherwise wait for ever.
EnforcePartLimits=ALL
NodeName=DEFAULT CPUs=$(nproc) RealMemory=$(free -m | awk '/^Mem/ {print $2}')
NodeName=a NodeHostname=localhost NodeAddr=127.0.0.1 Port=17001
NodeName=b NodeHostname=localhost NodeAddr=127.0.0.1 Port=17002
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
END

(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
munged --foreground --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" 2>"$state/munge.log" &
sleep 1
slurmctld -D 2>"$state/slurmctld.log" &
for node in a b; do # each with its own processes, which all end when the first does
    unshare --pid --kill-child --mount-proc slurmd -D -N $node 2>"$state/slurmd-$node.log" &
    nodes+=($!)
done
if [[ ${LOSE_NODE:-} ]]; then
    (
        until [[ $(squeue --noheader --states=running --nodelist=b 2>/dev/null) ]]; do sleep 1; done
        sleep "$LOSE_NODE"
        kill -9 "${nodes[1]}" && echo "node b is lost" >&2
    ) &
fi
for _ in {1..30}; do
    if [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; then
        "$@"
        squeue --noheader --states=all --format='%T %N' | sort | uniq -c
        exit
    fi
    sleep 1
done
tail "$state"/*.log >&2
exit 1
