"""The columns of each folder of the store, with their SQL types. A part of an older format lacks some."""

TRACE = "STRUCT(cpu_seconds DOUBLE, objective DOUBLE)[]"
BOUND_TRACE = "STRUCT(cpu_seconds DOUBLE, bound DOUBLE)[]"
METRICS = "STRUCT(name VARCHAR, value DOUBLE)[]"

# `metric_patterns` is the JSON of the patterns that `metrics` were read with. A value is null where the cut
# in a log hid it.
_READINGS = {"metrics": METRICS, "metric_patterns": "VARCHAR"}

COLUMNS = {
    "attempts": {
        "job_id": "VARCHAR",
        "attempt": "INTEGER",
        "instance": "VARCHAR",
        "solver": "VARCHAR",
        "params": "VARCHAR",
        "seed": "BIGINT",
        "status": "VARCHAR",
        "termination": "VARCHAR",
        "objective": "DOUBLE",
        "lower_bound": "DOUBLE",
        "optimal": "BOOLEAN",
        "verified": "BOOLEAN",
        "time_to_best": "DOUBLE",
        "cpu_seconds": "DOUBLE",
        "wall_seconds": "DOUBLE",
        "peak_memory_bytes": "BIGINT",
        "node": "VARCHAR",
        "core": "INTEGER",
        "started_at": "TIMESTAMPTZ",
        "error": "VARCHAR",
        "cpu_limit": "DOUBLE",
        "n": "BIGINT",
        "m": "BIGINT",
        "answer": "VARCHAR",
        "reason": "VARCHAR",
        "printing_seconds": "DOUBLE",
        "rewritten": "VARCHAR",
        "commit": "VARCHAR",
        **_READINGS,
    },
    "details": {
        "job_id": "VARCHAR",
        "attempt": "INTEGER",
        "objective": "DOUBLE",
        "trace": TRACE,
        "dominators": "VARCHAR[]",
        "assignment": "INTEGER[]",
        "solution_text": "VARCHAR",
        "log": "VARCHAR",
        "bound_trace": BOUND_TRACE,
        "whole_log": "BLOB",
    },
    "plan": {
        "job_id": "VARCHAR",
        "instance": "VARCHAR",
        "solver": "VARCHAR",
        "algorithm": "VARCHAR",
        "seed": "BIGINT",
        "params": "VARCHAR",
        "commit": "VARCHAR",
    },
    "instances": {
        "instance": "VARCHAR",
        "fingerprint": "VARCHAR",
        "family": "VARCHAR",
        "n": "BIGINT",
        "m": "BIGINT",
        "density": "DOUBLE",
        "capacity": "VARCHAR",
        "replicate": "INTEGER",
        "source": "VARCHAR",
        "sense": "VARCHAR",
        "known_answer": "VARCHAR",
        "known_value": "DOUBLE",
        "known_bound": "DOUBLE",
        "known_precision": "DOUBLE",
        "features": "VARCHAR",  # a JSON list, in the order of the plan's `about["features"]`
    },
    "nodes": {
        "node": "VARCHAR",
        "cpu_model": "VARCHAR",
        "cores": "INTEGER",
        "memory_bytes": "BIGINT",
        "system": "VARCHAR",
        "python": "VARCHAR",
        "versions": "VARCHAR",
        "enforcement": "VARCHAR",
        "pinned": "BOOLEAN",
        "seen_at": "TIMESTAMPTZ",
    },
    "reread": {"job_id": "VARCHAR", "attempt": "INTEGER", **_READINGS},
    "reruns": {"job_id": "VARCHAR", "attempt": "INTEGER"},
}

UNTIL_DECIDED = "until_decided"  # the key of a plan's `about` that says how far such a run has come
FEATURE_TYPES = ("BOOLEAN", "BIGINT", "DOUBLE", "VARCHAR")
# Of `runs` and `jobs`, before the features.
JOB_COLUMNS = [
    *("job_id", "attempt", "instance", "solver", "params", "seed", "status", "termination", "objective"),
    *("lower_bound", "optimal", "verified", "time_to_best", "cpu_seconds", "wall_seconds"),
    *("peak_memory_bytes", "node", "core", "started_at", "error", "cpu_limit", "algorithm", "family"),
    *("n", "m", "density", "capacity", "replicate", "sense", "answer", "solved", "best_known", "reason"),
    *("refuted", "printing_seconds", "rewritten", "paper_table", "commit"),
]


def is_column(name: str) -> bool:
    """Of `runs`, `jobs` or `instances`, which a feature therefore cannot be called."""
    return name.lower() in {*JOB_COLUMNS, *COLUMNS["instances"]} - {"features"}
