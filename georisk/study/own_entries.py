"""Add the study's own magazine types, munitions, constructions and constants to the catalogue."""

from collections.abc import Iterator, Mapping
from typing import Any

from georisk.catalogue import BUILT_IN, Catalogue
from georisk.catalogue.store import GivenSource
from georisk.errors import StudyError, suggestion
from georisk.study.settings import OwnEntry, OwnMagazineType, Settings, SourceSettings


def catalogue_for(settings: Settings, origin: str) -> Catalogue:
    try:
        constants = BUILT_IN.overridden(dict(_dotted("", settings.constants)))
        for section in ("munitions", "constructions", "magazine_types"):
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
    base = entry.based_on
    if isinstance(entry, OwnMagazineType):
        if base and entry.blast and base != entry.blast:
            raise StudyError(f"[{key}] has both based_on and blast. Keep one.")
        base = base or entry.blast or ("open_stack" if entry.sources is not None else None)
        materials = constants.names("flight.material")
        for source in entry.sources or ():
            if source.material not in materials:
                problem = f'[{key}]: "{source.material}" is not a known material.'
                raise StudyError(f"{problem} {suggestion(source.material, materials)}")
    if base not in known:
        problem = f"[{key}] must name the entry that it starts from, with based_on."
        raise StudyError(f"{problem} {suggestion(base or '', known)}")
    copied = constants.with_copy(key, of=f"{section}.{base}")
    return copied.overridden(dict(_dotted(key + ".", entry.model_extra or {})))


def given_sources(settings: Settings, magazine_type: str) -> tuple[GivenSource, ...] | None:
    own = settings.magazine_types.get(magazine_type)
    if own is None:
        return None
    if own.sources is None:
        return given_sources(settings, own.based_on or own.blast or "")
    return tuple(_given(source) for source in own.sources)


def _given(source: SourceSettings) -> GivenSource:
    elevation, azimuth = source.elevation_deg, source.azimuth_deg
    return GivenSource(
        **source.model_dump(exclude={"elevation_deg", "azimuth_deg"}),
        elevation_deg=(elevation.mean, elevation.sd),
        azimuth_deg=(azimuth.mean, azimuth.sd) if azimuth else None,
    )
