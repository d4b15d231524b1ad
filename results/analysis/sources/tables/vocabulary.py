"""The headings and words that people write in tables of results."""

import re
import unicodedata


def folded(name: str) -> str:
    """What is left of a name without its letter case, its Unicode form and its invisible characters."""
    if not name.isascii():
        visible = (char for char in unicodedata.normalize("NFKC", name) if unicodedata.category(char) != "Cf")
        name = "".join(visible)
    return " ".join(name.casefold().split())


def key(text: str) -> str:
    """Headings and cells are looked up in this form."""
    return re.sub(r" ?[(\[](s|sec|seconds)[)\]]$", "", folded(text.replace("_", " "))).strip(" .:")


def words_in(heading: str) -> list[str]:
    """`meanTime_ms` has three."""
    return re.findall(r"[^\W_]+|%", folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading)))


def split_unit(heading: str) -> tuple[str, str | None]:
    """The heading's key without a last word or bracket that may be a unit, and that unit."""
    if bracket := re.fullmatch(r"(.+?) ?(?:in )?[(\[]([^()\[\]]+)[)\]]", folded(heading)):
        return key(bracket[1]), bracket[2].strip(" .")
    *stem, last = words_in(heading) or [""]
    return (" ".join(stem).removesuffix(" in"), last) if last in SECONDS_IN else (key(heading), None)


def heading_key(heading: str) -> str:
    """`Dataset name` and `time_ms` are looked up as `dataset` and `time`."""
    stem, unit = split_unit(heading)
    return re.sub(r"(?<=\w) ?name$", "", stem if stem and unit in SECONDS_IN else key(heading))


def status_of(cell: str) -> str | None:
    word = key(cell)
    return STATUS.get(word) or next((status for status, form in _PHRASES if re.search(form, word)), None)


def is_summary(cell: str) -> bool:
    """Such as `Mean`, `Shifted geomean`, `#solved` or `Sum (5)`, and unlike an instance called `sum_5`."""
    if not _SUMMARY_WORD.search(cell):  # which is quick, for a table of many instances
        return False
    words = words_in(re.sub(r"\(.*\)$", "", cell))
    return bool(set(words) & set(SUMMARY)) and all(word in SUMMARY + _BESIDE_SUMMARIES for word in words)


def is_size(heading: str) -> bool:
    return key(heading) in DESCRIPTION + SIZES or bool(
        re.match(r"\|\w+\|$|# ?\w|(n|num|no) \w", key(heading))
    )


def _words(text: str) -> list[str]:
    return text.split(", ")


# Among headings, the earlier word wins.
INSTANCE = _words(
    "instance, instances, instance id, dataset, data set, problem, graph, benchmark, task, file, name, id, #"
)
SOLVER = _words("solver, algorithm, method, algo, alg, heuristic, classifier, approach, model, configuration")
VARIANT = _words("configuration, config, version, solver version, variant")
VALUE = _words(
    "objective, value, result, score, cost, size, quality, accuracy, fitness, objective value, obj, best"
)
OFTEN_MAXIMISED = _words("score, quality, accuracy, fitness, profit, reward, auc, f1")
SECONDS = _words(
    "cpu seconds, cpu time, cputime, cpu, time, runtime, run time, running time, solve time, total time, "
    "seconds, par10, par2, wall seconds, wall time, walltime, wallclock time"
)
LIMIT = _words("cpu limit, time limit, timelimit, limit, cutoff")
STATUS_HEADING = _words("status, runstatus, run status")
REPETITION = _words("seed, run, repetition, rep, trial, fold")
DESCRIPTION = _words(
    "family, domain, n, m, density, capacity, replicate, vertices, nodes, edges, radius, size"
)
SIZES = _words(
    "rows, columns, cols, variables, vars, constraints, nonzeros, nnz, clauses, arcs, items, jobs, machines, "
    "customers, vehicles, dim, dimension"
)
REFERENCE = _words(
    "optimum, opt, best known, bks, bkv, lower bound, upper bound, lb, ub, vbs, virtual best, oracle"
)
SUMMARY = _words(
    "mean, average, avg, total, sum, median, std, stdev, geomean, sgm, wins, solved, best, par2, par10, "
    "timeouts"
)
_BESIDE_SUMMARIES = _words(
    "geometric, geom, geo, arithmetic, shifted, rank, time, gap, dev, number, of, overall"
)
_SUMMARY_WORD = re.compile("|".join(SUMMARY), re.IGNORECASE)
# These differ from run to run without making the runs different things, and are never the result.
INCIDENTAL = _words(
    "host, hostname, node, machine, date, timestamp, started at, log, logfile, note, notes, comment, error, "
    "memory, memory usage, memory (mb), pair id, benchmark id, solver id, configuration id"
)
EXIT_CODE = _words(
    "exit code, exitcode, return code, returncode, exit status, rc, signal, exitsignal, exception, "
    "error message, terminationreason"
)
HARMLESS_EXITS = {"", "0", "10", "20"}  # the last two are a SAT solver's answers
FLAGS = {
    "solved": _words("solved, finished, completed, converged, coverage"),
    "unsolved": _words("unsolved, timeout, timed out, timedout, memout"),
    "success": _words("success, successful, found, ok, valid, correct, feasible"),
    "failed": _words("failed, fail, failure, crashed, error"),
}
# What published tables give for each solver.
STATISTICS = {
    "value": _words("objective, obj, value, cost, result, score, best, mean, avg, average, median"),
    "time": _words("time, cpu, runtime, t, s, sec, secs, seconds, ms, ttb"),
    "status": ["status", *(word for words in FLAGS.values() for word in words)],
    "other": _words("worst, min, max, nodes, iterations, iter, iters, hits, rank, memory, lb, ub, bound"),
    "spread": _words("std, stdev, stddev, sd, dev, deviation, var, variance, σ, gap, rpd, %"),
}
_UNITS = {
    1e-9: "ns, nanos, nanoseconds",
    1e-6: "us, μs, micros, microseconds",
    1e-3: "ms, msec, millis, milliseconds",
    1.0: "s, sec, secs, seconds",
    60.0: "min, mins, minutes",
    3600.0: "h, hrs, hours",
}
SECONDS_IN = {word: seconds for seconds, words in _UNITS.items() for word in _words(words)}

_STATUS_WORDS = {
    "ok": "ok, optimal, feasible, solved, success, finished, done, sat, satisfiable, unsat, unsatisfiable, "
    "unbounded, pass, passed, correct, valid, complete, completed, optimum, optimum found, theorem, "
    "countersatisfiable",
    "timeout": "timeout, time out, time-out, timed out, time limit, timelimit, to, t/o, t.o, tl, tle, dnf, "
    "unknown, unsolved, starexec-unknown, gaveup",
    "infinite": "inf, +inf, -inf, infinity, +infinity, -infinity, ∞, -∞",
    "memout": "memout, oom, mo, m/o, out of memory",
    "invalid": "invalid, infeasible",
    "wrong": "wrong, incorrect",
    "crashed": "crashed, crash, error, failed, fail, failure, other, not applicable",
    "lost": "lost",
    "pending": "pending, running",
    "missing": ", missing, na, n/a, #n/a, nan, null, none, -, --, –, —, ?, "
    "#div/0!, #value!, #ref!, #num!, #nv",
}
STATUS = {word: status for status, words in _STATUS_WORDS.items() for word in _words(words)}
_PHRASES = (
    ("timeout", r"\btimeout\b|out.of.time|time.?limit|^> ?\d"),
    ("memout", r"\bmemout\b|out.of.(\w+ )?memory|memory.?limit"),
    ("crashed", r"^(error|exception|segmentation fault|segfault|aborted|killed)\b|\berror$"),
)
ANSWER = {word: word for word in _words("optimal, feasible, infeasible, unbounded")}
ANSWER |= {"optimum": "optimal", "optimum found": "optimal"}
ANSWER |= {"sat": "feasible", "satisfiable": "feasible", "unsat": "infeasible", "unsatisfiable": "infeasible"}
TRUTH = dict.fromkeys(_words("true, yes, y, t, 1, 1.0, ✓, wahr, vrai"), True)
TRUTH |= dict.fromkeys(_words("false, no, n, f, 0, 0.0, ✗, falsch, faux"), False)
SENSE = dict.fromkeys(_words("min, minimize, minimise"), "min")
SENSE |= dict.fromkeys(_words("max, maximize, maximise"), "max")
