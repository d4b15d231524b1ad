"""The columns `solved` and `refuted`, as SQL.

The analysis decides both again in Python (`solved.solved`, `conflicts.find_conflicts`), because it may have
another tolerance or more sources. A property test holds the two equal.
"""

import sys

from results.tolerance import DEFAULT_GAP, SIX_DIGITS, STAND_IN

_SOMEWHERE = repr(sys.float_info.max)

_CLAIMS = f"""
    WITH said AS (
        SELECT job_id, attempt, p.instance, verified AND sound AS verified,
            if(sound, if(optimal, 'optimal', answer), NULL) AS answer,
            if(sound AND abs(objective) < {STAND_IN}, objective, NULL) AS value,
            if((sound OR status IN ('timeout', 'memout')) AND abs(lower_bound) < {STAND_IN},
               lower_bound, NULL) AS bound, 0::DOUBLE AS slack
        FROM (
            SELECT *, status = 'ok' AND (
                coalesce(abs(objective), 0) < {STAND_IN} OR answer IN ('infeasible', 'unbounded')) AS sound
            FROM stored.latest) JOIN files.plan p USING (job_id)
        UNION ALL
        SELECT NULL, NULL, instance, true, known_answer, known_value,
            if(known_answer = 'optimal', known_value, known_bound), coalesce(known_precision, 0)
        FROM files.instances),
    signed AS (
        SELECT said.* REPLACE (sign * value AS value, sign * bound AS bound) FROM said JOIN (
            SELECT instance, if(coalesce(any_value(sense), campaign_sense()) = 'max', -1, 1) AS sign
            FROM files.instances GROUP BY 1) USING (instance)),
    proofs AS (
        SELECT *, CASE
            WHEN answer IS DISTINCT FROM 'optimal' THEN '-inf'::DOUBLE
            WHEN bound < value AND value - bound <= {DEFAULT_GAP} * greatest(abs(bound), abs(value))
                THEN '-inf'::DOUBLE
            ELSE coalesce(value, -{_SOMEWHERE}) END AS proved FROM signed)
    SELECT job_id, attempt, instance, verified, slack, coalesce(bound > proved, false) AS is_bound,
        if(answer = 'infeasible', 'inf'::DOUBLE, greatest(bound, proved)) AS floor,
        if(answer = 'unbounded', '-inf'::DOUBLE,
           least(value, if(answer IN ('optimal', 'feasible'), {_SOMEWHERE}, 'inf'::DOUBLE))) AS ceiling
    FROM proofs"""

_REFUTED = """
    WITH claims AS NOT MATERIALIZED (
        SELECT c.*, beyond(known.floor, c.ceiling, known.is_bound, known.slack) AS beats_known,
            beyond(c.floor, known.ceiling, c.is_bound, known.slack) AS denies_known
        FROM (FROM stored.claims WHERE job_id IS NOT NULL) c
        LEFT JOIN (FROM stored.claims WHERE job_id IS NULL) known USING (instance))
    SELECT job_id, attempt FROM claims LEFT JOIN (
        SELECT instance, min(ceiling) AS proof FROM claims WHERE verified AND NOT beats_known GROUP BY 1)
        USING (instance)
    WHERE beats_known OR denies_known OR beyond(floor, proof, is_bound, 0)"""

# Grouping shows DuckDB that the keys are unique, so it drops a join from a query that has no use for it.
JOINS = """
    LEFT JOIN (
        SELECT plan.instance FROM stored.latest found JOIN files.plan plan USING (job_id)
        WHERE (found.objective IS NOT NULL OR found.answer = 'optimal') AND EXISTS (
            SELECT 1 FROM files.attempts WHERE answer = 'feasible' AND objective IS NULL)
        GROUP BY 1) optimised ON optimised.instance = {0}.instance
    LEFT JOIN (SELECT job_id, max(attempt) AS attempt FROM stored.refuted GROUP BY 1) wrong
        ON wrong.job_id = {0}.job_id"""

SOLVED = """CASE
    WHEN wrong.attempt = a.attempt THEN false
    WHEN a.answer = 'feasible'
        THEN a.objective IS NULL AND i.known_value IS NULL AND optimised.instance IS NULL
    WHEN a.status IS NOT NULL THEN a.answer IS NOT NULL END"""
REFUTED = "CASE WHEN a.status IS NOT NULL THEN wrong.job_id IS NOT NULL END"


def definitions(tolerance: float) -> list[str]:
    """The statements that JOINS needs. The macro is `results.tolerance.beyond`."""
    share = f"if(is_bound, {max(tolerance, SIX_DIGITS)!r}::DOUBLE, {tolerance!r}::DOUBLE)"
    return [
        f"""CREATE MACRO beyond(low, high, is_bound, slack) AS CASE
            WHEN (low > high + slack) IS NOT TRUE THEN false
            WHEN isinf(low) OR isinf(high) OR (NOT is_bound AND low % 1 = 0 AND high % 1 = 0) THEN true
            ELSE low / 2 - high / 2 > {share} * greatest(abs(low), abs(high), 1) / 2 END""",
        f"CREATE VIEW stored.claims AS {_CLAIMS}",
        f"CREATE VIEW stored.refuted AS {_REFUTED}",
    ]
