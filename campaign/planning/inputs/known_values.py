"""Give each instance what the campaign's `known` files say of it, or else what our record says."""

from collections.abc import Iterable
from dataclasses import replace

from campaign.errors import CampaignError
from campaign.planning.campaign_file import CampaignFile
from campaign.planning.inputs.globs import matching_files
from campaign.planning.inputs.instance_names import InstanceNames
from campaign.planning.inputs.known_file import Known, read_known
from campaign.planning.inputs.record import with_record
from campaign.planning.jobs import Instance
from campaign.progress import Notify
from instances.errors import InstanceError


def with_known_values(spec: CampaignFile, instances: list[Instance], notify: Notify) -> list[Instance]:
    instances = with_record(instances)
    if not spec.table.known:
        return instances
    try:
        paths = [path for pattern in spec.table.known for path in matching_files(spec.folder, pattern)]
        entries = [entry for path in paths for entry in read_known(path, notify)]
        matched = _matched(entries, instances, spec, notify)
        completed = [
            _completed(instance, matched[instance.name], instance.sense or spec.table.sense)
            if instance.name in matched
            else instance
            for instance in instances
        ]
    except (CampaignError, InstanceError) as error:
        raise spec.error("known", error) from error
    if missing := [each.name for each in instances if each.name not in matched and not each.known_answer]:
        more = f" and {len(missing) - 1:,} more of the {len(instances):,} instances" if missing[1:] else ""
        notify(f"`known` has no line for {missing[0]}{more}")
    return completed


def _matched(
    entries: Iterable[Known], instances: list[Instance], spec: CampaignFile, notify: Notify
) -> dict[str, list[Known]]:
    names, unclear = InstanceNames(instances, spec.folder), []
    matched: dict[str, list[Known]] = {}
    for entry in entries:
        fitting = names.fitting(entry.name)
        if len({instance.fingerprint for instance in fitting}) > 1:
            unclear.append(f"{entry.where}: '{entry.name}' fits {fitting[0].name} and {fitting[1].name}")
        elif fitting:
            matched.setdefault(fitting[0].name, []).append(entry)
    if unclear:
        more = f", nor {len(unclear) - 1} more such lines" if unclear[1:] else ""
        notify(f"{unclear[0]}, so it is not used{more}; give the instance's full name")
    return matched


def _completed(instance: Instance, entries: list[Known], sense: str) -> Instance:
    """The best value and the best bound of all lines, which must be able to hold together."""
    sign = -1 if sense == "max" else 1
    values = [(sign * entry.value, entry.where) for entry in entries if entry.value is not None]
    bounds = [(sign * entry.bound, entry.where) for entry in entries if entry.bound is not None]
    optima = [(sign * e.value, e.where) for e in entries if e.answer == "optimal" and e.value is not None]
    answers = {entry.answer: entry.where for entry in entries if entry.answer}
    precision = max(entry.precision for entry in entries)
    clash: tuple[str, ...] = ()
    if values and (bounds or optima) and min(values)[0] < max(bounds + optima)[0] - precision:
        clash = min(values)[1], max(bounds + optima)[1]
    elif len(answers) > 1 and ("infeasible" in answers or {"optimal", "unbounded"} <= answers.keys()):
        clash = tuple(answers.values())[:2]
    if clash:
        raise CampaignError(
            f"{' and '.join(dict.fromkeys(clash))}: this cannot all be true of {instance.name}, "
            f"whose sense is {sense}"
        )
    answer = next(
        (name for name in ("infeasible", "unbounded", "optimal", "feasible") if name in answers), None
    )
    return replace(
        instance,
        known_answer=answer,
        known_value=sign * min(values)[0] if values and answer != "unbounded" else None,
        known_bound=sign * max(bounds)[0] if bounds else None,
        known_precision=precision,
    )
