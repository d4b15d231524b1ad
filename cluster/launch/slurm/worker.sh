# One worker. slurm.sh submits it, and gives the id of its own job.
state=$folder/slurm/${1:?submit slurm.sh, which submits this script}
job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
node=""

stop() { [ -z "$node" ] || { kill -TERM "$node" 2>/dev/null; wait "$node"; }; }

cancel_queued() { scancel --user="$UID" --name="$SLURM_JOB_NAME" --state=PENDING; }

requeue() {
    stop
    scontrol requeue "$job"
    exit 130
}

trap 'stop; exit 143' TERM
trap requeue USR1

export RAY_AUTH_MODE=token RAY_AUTH_TOKEN
# A worker that starts while the driver is queued may have taken its place, and so does not wait for it.
patience=0 queued_since=""
while [ -d "$state" ]; do
    if read -r address RAY_AUTH_TOKEN 2>/dev/null <"$state/head"; then
        "${worker_command[@]}" --address "$address" >"$state/ending.$job" &
        node=$!
        wait "$node" || { touch "$state/failed.$job"; exit 1; }
        node="" patience=300
        if grep -qs dismissed "$state/ending.$job"; then
            echo "Every job has started, so this worker and those in the queue are no longer needed."
            touch "$state/enough"
            cancel_queued
            exit 0
        fi
    fi
    if jobs=$(squeue --all --noheader --user="$UID" --format="%A %T %r"); then
        case $(grep "^$1 " <<<"$jobs") in
        "") cancel_queued; break ;;
        *" PENDING BeginTime") queued_since="" ;; # Slurm holds every requeued job back for two minutes
        *" PENDING "*) [ "$SECONDS" -lt $((${queued_since:=$SECONDS} + patience)) ] || requeue ;;
        *) queued_since="" ;;
        esac
    fi
    sleep 10 &
    wait $!
done
echo "The campaign is not running, so this worker is not needed."
