"""The [tune] table of a campaign file: its keys, and checking them."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationError

from campaign.errors import CampaignError
from campaign.planning.campaign_file import CampaignFile
from campaign.planning.file_keys import Listed, StrictTable, describe
from campaign.tuning.spaces.expression import parse
from campaign.tuning.spaces.inline_space import space_from_table
from campaign.tuning.spaces.irace_file import Reading, read_space
from campaign.tuning.spaces.paper_spaces import PAPER_SPACES
from campaign.tuning.spaces.space import Space


def _file_or_table(value: object) -> object:
    if not isinstance(value, str | dict):
        raise ValueError("must be the name of an irace parameter file, or a table of parameters")
    return value


def _share_or_names(value: object) -> object:
    if isinstance(value, str):
        return [value]
    if isinstance(value, list) and value and all(isinstance(name, str) for name in value):
        return value
    if isinstance(value, int | float) and 0 <= value < 1:
        return float(value)
    raise ValueError('must be a share from 0 to below 1, or patterns of instance names such as ["test-*"]')


class TuneTable(StrictTable):
    solver: str
    budget: Annotated[int, Field(ge=1, le=1_000_000)]
    space: Annotated[str | dict[str, Any], BeforeValidator(_file_or_table)] | None = None
    forbidden: Annotated[list[str], Listed] = Field(default_factory=list)
    held_out: Annotated[float | list[str], BeforeValidator(_share_or_names)] | None = None
    held_out_pairs: Annotated[int, Field(ge=1)] | None = None
    seed: Annotated[int, Field(ge=0)] | None = None
    first_test: Annotated[int, Field(ge=2)] = 5
    alpha: Annotated[float, Field(gt=0, lt=1)] = 0.05
    parallel: Annotated[int, Field(ge=1)] | None = None


def read_table(spec: CampaignFile) -> TuneTable:
    if spec.tune is None:
        raise spec.error("tune", 'is missing; add [tune] with, say, solver = "barrakuda" and budget = 500')
    try:
        return TuneTable.model_validate(spec.tune)
    except ValidationError as error:
        joint = "." if error.errors()[0]["loc"] else ": "
        raise CampaignError(f"{spec.path}: tune{joint}{describe(error)}") from error


def read_tuned_space(
    spec: CampaignFile, table: TuneTable, algorithm: str, cpu: float, reading: Reading
) -> Space:
    """The space that the table gives, or else the algorithm's own, less what the table forbids."""
    if isinstance(table.space, str):
        space = read_space(spec.folder / table.space, reading)
    elif table.space is not None:
        space = space_from_table(table.space, f"{spec.path}: tune.space")
    elif algorithm in PAPER_SPACES:
        space = PAPER_SPACES[algorithm](cpu)
    else:
        own = " and ".join(PAPER_SPACES)
        raise spec.error(
            "tune.space", f"is missing, and only {own} have their own; give a table or an irace file"
        )
    places = (f"{spec.path}: tune.forbidden[{number}]" for number in range(1, len(table.forbidden) + 1))
    added = [(place, parse(text, place)) for place, text in zip(places, table.forbidden, strict=True)]
    return Space(space.parameters, [*space.rules, *added], space.where)
