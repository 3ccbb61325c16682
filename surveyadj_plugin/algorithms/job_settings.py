"""A job's settings, between the text that it stores and the values that an algorithm takes."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..job.contents import Job
from ..settings import Checked, Group, Setting, setting, settings_in
from ..translation import parameter, tr
from .adjust import ADJUST
from .shared import by_the_labels_of, settings_of

OF_A_NEW_JOB = {"SIGMA_SCALE": "2", "SIGMA_CENTRING": "1"}
_FLAGS = {"1": True, "true": True, "0": False, "false": False}


@dataclass(frozen=True)
class AboutTheJob(Checked):
    name: str = setting("", tr("Name of the job"), tr("For the report and the plan. Empty takes the file's name."))
    surveyor: str = setting("", tr("Surveyor"), tr("For the report and the plan."))
    vertical_datum: str = setting(
        "", tr("Vertical datum"), tr("Its name, such as NAVD88, for the report and the plan. It changes no height.")
    )


JOB_SETTINGS = {own.name: own for own in (*settings_in(AboutTheJob), *ADJUST.settings, *settings_of(Group.IMPORTING))}


def by_their_labels() -> AbstractContextManager[None]:
    """Within it, a text names a setting as the panel does."""
    return by_the_labels_of(JOB_SETTINGS.values())


def as_stored(values: Mapping[str, Any]) -> dict[str, str]:
    """A choice by its number, as in Processing."""
    return {name: _text(JOB_SETTINGS[name], value) for name, value in values.items() if name in JOB_SETTINGS}


def values_of(job: Job) -> dict[str, Any]:
    """Of every setting. One that the job lacks has Adjust's default."""
    return {name: _value(own, job.settings.get(name, ""), job) for name, own in JOB_SETTINGS.items()}


def new_values() -> dict[str, Any]:
    return {name: _value(own, OF_A_NEW_JOB.get(name, ""), None) for name, own in JOB_SETTINGS.items()}


def _text(own: Setting, value: Any) -> str:
    own.check(value)
    if own.choices:
        return str([choice.value for choice in own.choices].index(value))
    return f"{value + 0:.12g}" if isinstance(own.default, (bool, int, float)) else str.__str__(value)


def _value(own: Setting, text: str, job: Job | None) -> Any:
    text = text.strip()
    if not text:
        return own.default
    try:
        if own.choices:
            words = [choice.word for choice in own.choices]
            return own.choices[words.index(text) if text in words else range(len(words)).index(float(text))].value  # type: ignore[arg-type]
        value = _FLAGS[text.lower()] if isinstance(own.default, bool) else type(own.default)(text)
    except (ValueError, KeyError):
        raise InputError(
            tr(
                "{0}: {1} cannot be '{2}'. Correct it in the table `settings`.",
                job and job.path.name,
                parameter(own.name),
                text,
            )
        ) from None
    own.check(value)
    return value
