"""Sites whose risk is known without the models: beside a large stack, death is certain."""

from georisk.evaluation.evaluator import SHARED
from tests.sites import frame, magazine, study

COARSE = {"cell_size": 20}


def house(east_m, **fields):
    return {"id": "H", "use": "residential", "people": 2, "at": (east_m, 0)} | fields


def waiver(exposed="H", magazine="M1"):
    return {"magazine": magazine, "exposed": exposed, "reference": f"Waiver {magazine}/{exposed}"}


def beside(frequency, *buildings, **settings):
    """At 5 m from 27,000 kg the risk is the frequency. With the waiver, only limits decide."""
    layer = frame(*(buildings or [house(5)]))
    settings = {"grid": COARSE, "accepted": [waiver()]} | settings
    return study(magazine(neq_kg=27_000, frequency=frequency), buildings=layer, **settings)


def result_of(site):
    return SHARED.assess(site).verdict.result


def depot(*quantities, frequency=1e-5, apart_m=300, **fields):
    return [
        magazine(id=f"M{k + 1}", neq_kg=kg, frequency=frequency, at=(0, k * apart_m), **fields)
        for k, kg in enumerate(quantities)
    ]
