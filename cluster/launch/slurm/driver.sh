# The head takes a free port and runs no jobs. The driver resumes the campaign on it.
export RAY_AUTH_MODE=token
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN

job=${SLURM_JOB_ID:?submit this script with sbatch}
state=$folder/slurm/$job
ending=0 head="" driver=""

alive() { kill -0 "$1" 2>/dev/null; }

stop() { [ -z "$1" ] || { kill -TERM "$1" 2>/dev/null; wait "$1"; }; }

stop_cluster() {
    stop "$driver"
    stop_workers
    stop "$head"
    head="" driver=""
}

finish() {
    trap '' TERM USR1
    stop_cluster
    cancel_workers
    rm -rf "$state"
    rmdir "$folder/slurm" 2>/dev/null
}

requeue() {
    if [ "${SLURM_RESTART_COUNT:-0}" -ge "$requeues" ]; then
        echo "Not finished after $requeues requeues. Submit this script again to go on." >&2
        exit 1
    fi
    stop_cluster
    # Processes also die when the job is cancelled, and a requeue would undo that.
    case $(squeue --all --noheader --jobs="$job" --format=%T) in COMPLETING | CANCELLED) exit 1 ;; esac
    trap - EXIT
    scontrol requeue "$job" || { finish; exit 1; }
    exit 130
}

# The next allocation may have better luck, or other nodes.
fail() {
    echo "$1" | tee -a "$state/failures" >&2
    if [ "$(wc -l <"$state/failures")" -ge "$failures" ]; then
        echo "That is $failures failed allocations in a row. See above and $folder/logs, then submit again." >&2
        exit 1
    fi
    requeue
}

trap finish EXIT
trap 'exit 143' TERM
trap 'ending=1' USR1
mkdir -p "$state" && : >"$state/address" || exit 1

"${head_command[@]}" >"$state/address" &
head=$!
until [ -s "$state/address" ]; do
    alive "$head" && [ "$ending" = 0 ] || fail "The head did not start."
    sleep 0.2
done
address=$(cat "$state/address")
case $address in 127.* | \[::1\]:*)
    if [ "$several_nodes" = 1 ]; then
        echo "The head is at $address, where no other node can reach it." \
            "Run campaign slurm again with --host and an interface's name, such as ib0 or eth0." >&2
        exit 2
    fi ;;
esac

start_workers
"${driver_command[@]}" --address "$address" &
driver=$!
while alive "$driver" && [ "$ending" = 0 ]; do
    workers_are_left || fail "No worker is left."
    sleep 1
done
stop "$driver"
status=$? driver=""

if [ "$ending" = 1 ] && [ "$status" -ge 128 ]; then
    rm -f "$state/failures"
    requeue
elif [ "$status" != 0 ]; then
    sleep 3 # the driver may have noticed before the head's own process did
    alive "$head" || fail "The head has died."
    [ "$status" != 137 ] || fail "The driver was killed."
fi
exit "$status"
