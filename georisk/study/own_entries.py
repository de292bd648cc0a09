"""The study's own constants and catalogue entries, and how they depart from the shipped ones."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from georisk.catalogue import BUILT_IN, Catalogue
from georisk.catalogue.store import GivenSource
from georisk.errors import StudyError, suggestion
from georisk.study.settings import Models, OwnEntry, OwnMagazineType, Settings, SourceSettings

ENTRY_FIELDS = {"munitions": "munition", "constructions": "construction", "magazine_types": "type"}
"""The sections that a study may add entries to, and the field by which a feature names one."""
_LONGEST_VALUE = 40


def catalogue_for(settings: Settings, origin: str) -> Catalogue:
    try:
        constants = BUILT_IN.overridden(dict(_dotted("", settings.constants)))
        for section in ENTRY_FIELDS:
            for name, entry in getattr(settings, section).items():
                constants = _with_entry(constants, section, name, entry)
    except StudyError as error:
        raise StudyError(f"{origin}: {error}") from None
    return constants


def _dotted(prefix: str, table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(f"{prefix}{key}.", value)
        else:
            yield prefix + key, value


def _with_entry(constants: Catalogue, section: str, name: str, entry: OwnEntry) -> Catalogue:
    key, known = f"{section}.{name}", constants.names(section)
    if name in known or "." in name:
        raise StudyError(
            f"[{key}] needs another name: one with no dot, that is not built in. "
            "To change a built-in entry, use [constants]."
        )
    if isinstance(entry, OwnMagazineType):
        if entry.based_on and entry.blast and entry.based_on != entry.blast:
            raise StudyError(f"[{key}] has both based_on and blast. Keep one.")
        materials = constants.names("flight.material")
        for source in entry.sources or ():
            if source.material not in materials:
                problem = f'[{key}]: "{source.material}" is not a known material.'
                raise StudyError(f"{problem} {suggestion(source.material, materials)}")
    if (base := _base(entry)) not in known:
        problem = f"[{key}] must name the entry that it starts from, with based_on."
        raise StudyError(f"{problem} {suggestion(base or '', known)}")
    copied = constants.with_copy(key, of=f"{section}.{base}")
    return copied.overridden(dict(_dotted(key + ".", entry.model_extra or {})))


def _base(entry: OwnEntry) -> str | None:
    if entry.based_on or not isinstance(entry, OwnMagazineType):
        return entry.based_on
    return entry.blast or ("open_stack" if entry.sources is not None else None)


def built_in_bases(settings: Settings, section: str) -> dict[str, str]:
    """The built-in entry from which each of the study's own descends, through any others."""
    bases: dict[str, str] = {}
    for name, entry in getattr(settings, section).items():
        base = str(_base(entry))
        bases[name] = bases.get(base, base)
    return bases


def departures_of(settings: Settings) -> tuple[str, ...]:
    """A sentence for each constant, model and entry that differs from what georisk ships."""
    found = [
        f"The constant {key} is {change}."
        for key, value in _dotted("", settings.constants)
        if key in BUILT_IN and (change := _change(value, BUILT_IN.describe(key).value))
    ]
    found += [
        f"The model {key} is {change}."
        for key, shipped in Models()
        if (change := _change(getattr(settings.models, key), shipped))
    ]
    for section in ENTRY_FIELDS:
        overrides: dict[str | None, dict[str, Any]] = {}
        for name, base in built_in_bases(settings, section).items():
            entry = getattr(settings, section)[name]
            overrides[name] = overrides.get(_base(entry), {}) | dict(_dotted("", entry.model_extra))
            changes = [
                f"{key} is {change}"
                for key, value in overrides[name].items()
                if (built_in := f"{section}.{base}.{key}") in BUILT_IN
                and (change := _change(value, BUILT_IN.describe(built_in).value))
            ]
            if section == "magazine_types" and given_sources(settings, name) is not None:
                changes.insert(0, "the study's throw sources replace all the built-in ones")
            if changes:
                kind = section.replace("_", " ").removesuffix("s")
                found.append(f'The {kind} "{name}" differs from {base}: {"; ".join(changes)}.')
    return tuple(found)


def _change(value: Any, shipped: Any) -> str | None:
    """Such as "2, where georisk ships 3". A long table is cut to its first changed cell."""
    ours, theirs = np.asarray(value), np.asarray(shipped)
    if np.array_equal(ours, theirs):
        return None
    if ours.ndim and ours.shape == theirs.shape and len(_shown(shipped)) > _LONGEST_VALUE:
        changed = ours != theirs
        first = _change(ours[changed][0].item(), theirs[changed][0].item())
        return f"changed in {changed.sum()} of its {changed.size} values, the first to {first}"
    return f"{_shown(value)}, where georisk ships {_shown(shipped)}"


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f'"{value}"' if isinstance(value, str) else f"{value:.12g}"


def given_sources(settings: Settings, magazine_type: str) -> tuple[GivenSource, ...] | None:
    own = settings.magazine_types.get(magazine_type)
    if own is None:
        return None
    if own.sources is None:
        return given_sources(settings, own.based_on or own.blast or "")
    return tuple(map(_given, own.sources))


def _given(source: SourceSettings) -> GivenSource:
    elevation, azimuth = source.elevation_deg, source.azimuth_deg
    return GivenSource(
        **source.model_dump(exclude={"elevation_deg", "azimuth_deg"}),
        elevation_deg=(elevation.mean, elevation.sd),
        azimuth_deg=(azimuth.mean, azimuth.sd) if azimuth else None,
    )
