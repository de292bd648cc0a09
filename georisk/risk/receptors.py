"""Which kinds of receptor a study holds."""

from georisk.harm.model import HarmModel
from georisk.harm.structures import REFERENCE_DWELLING, VEHICLE
from georisk.risk.people.fabric import describe_buildings
from georisk.study.model import Study
from georisk.study.notes import Notes


def harm_model_for(study: Study) -> HarmModel:
    """With the study's own constructions and the reference dwelling, and no others."""
    models, constructions = study.settings.models, set()
    if models.indoors == "buildings":
        constructions = {REFERENCE_DWELLING, *describe_buildings(study, Notes())["construction"]}
        constructions |= {VEHICLE} if len(study.roads) else set()
    return HarmModel(
        study.constants,
        tuple(sorted(constructions)),
        debris_lethality=models.debris_lethality,
        multiple_hits=models.multiple_hits,
        penetration_check=models.penetration_check,
        indoors=models.indoors,
        injuries=study.settings.outputs.injuries,
    )
