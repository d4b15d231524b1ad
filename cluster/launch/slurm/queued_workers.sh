# The workers are Slurm jobs of their own. They find the head in a file, so they outlast a requeue of this job.
next_look=0
submissions=0

start_workers() {
    rm -f "$state/enough" "$state"/failed.*
    mkdir -p "$folder/logs"
    (umask 077 && echo "$address $RAY_AUTH_TOKEN" >"$state/head.new" && mv "$state/head.new" "$state/head")
}

submit_workers() (
    # What describes this job would pass for a description of the new ones.
    unset RAY_AUTH_TOKEN $(compgen -e | grep -E '^(SLURM|SRUN)_' | grep -vE '^SLURM_(CONF|CONF_SERVER|JWT)$')
    # The site may allow a user fewer jobs than that.
    for ((count = $1; count > 0; count /= 2)); do
        sbatch --job-name="campaign-worker-$job" --array="1-$count" "$worker_script" "$job" && exit
    done
    exit 1
)

# It also replaces the workers that Slurm has cancelled, unless they keep failing or squeue never shows them.
workers_are_left() {
    [ "$SECONDS" -ge "$next_look" ] || return 0
    next_look=$((SECONDS + 30))
    local listed queued wanted=$worker_count
    listed=$(squeue --all --noheader --array --user="$UID" --name="campaign-worker-$job" --format=%i) || return 0
    queued=$(wc -w <<<"$listed")
    [ -e "$state/enough" ] && wanted=1
    if [ "$(find "$state" -name "failed.*" | wc -l)" -gt $((2 * worker_count)) ] ||
        [ "$submissions" -ge "$most_submissions" ]; then
        [ "$queued" -gt 0 ]
    elif [ "$queued" -lt "$wanted" ]; then
        submissions=$((submissions + 1))
        submit_workers $((wanted - queued)) || [ "$queued" -gt 0 ]
    fi
}

stop_workers() { rm -f "$state/head"; }

cancel_workers() { scancel --user="$UID" --name="campaign-worker-$job"; }
