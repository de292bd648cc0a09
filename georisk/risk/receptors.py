"""Which kinds of receptor a study holds."""

from georisk.errors import StudyError
from georisk.harm.model import HarmModel
from georisk.study.model import Study


def harm_model_for(study: Study) -> HarmModel:
    models = study.settings.models
    chosen = models.debris_lethality, models.multiple_hits, models.penetration_check
    if chosen != ("swiss", "swiss", "none") or study.settings.outputs.injuries:
        raise StudyError("Only deaths by the swiss debris model are supported yet. See [models].")
    return HarmModel(study.constants)
