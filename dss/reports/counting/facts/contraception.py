"""The contraception forms of women, with each method under one name."""

import numpy as np
import pandas as pd

from dss.frames import by_value
from dss.lives.timeline import FEMALE
from dss.methods import bongaarts as model
from dss.reports.counting.facts.events import FORM_NUMBERS, Events, home_of, remembered
from dss.reports.counting.snapshot import Snapshot
from dss.text import plain

_METHODS = {
    "none": (
        "no nothing not_using no_method nil 0 non_user not_user never pregnant currently_pregnant stopped "
        "discontinued aucun aucune non enceinte ninguno ninguna embarazada nenhum nenhuma não grávida"
    ),
    "unknown": (
        "don't_know do_not_know not_known dk unk refused no_answer not_asked not_stated missing absent 98 99 "
        "inconnu inconnue nsp ne_sait_pas refus desconocido no_sabe desconhecido não_sabe"
    ),
    "female_sterilization": (
        "female_sterilisation sterilization sterilisation tubectomy tubal_ligation male_sterilization "
        "male_sterilisation vasectomy"
    ),
    "pill": "pills oral_pill",
    "iud": "iucd copper_t",
    "injectable": "injectables injection dmpa",
    "implant": "implants norplant",
    "condom": "condoms",
    "abstinence": "periodic_abstinence rhythm",
    "other_traditional": "traditional",
}
KNOWN_METHODS = {
    plain(word): method
    for method in (*model.EFFECTIVENESS, "none", "unknown")
    for word in (method, *_METHODS.get(method, "").split())
}


def asks_method(snapshot: Snapshot) -> pd.Series:
    """Marks the rows on which a blank method is none: not those of files on breastfeeding alone."""
    facts = snapshot.facts("contraception", "method", "breastfeeding", "source_id")
    filled = facts.groupby("source_id", dropna=False)[["method", "breastfeeding"]].transform("count")
    return (filled["method"] > 0) | (filled["breastfeeding"] == 0)


@remembered
def contraception_visits(snapshot: Snapshot) -> Events:
    """In order of woman and day."""
    homes = snapshot.residencies
    facts = snapshot.facts("contraception", "visit_date", "person_id", "method", "breastfeeding")
    person, day = homes.of(facts["person_id"]), facts["visit_date"].to_numpy(np.int32)
    visits = Events.of(
        day=day,
        person=person,
        born=lambda: homes.born_of(person),
        village=lambda: homes.village_of(person, day),
        home=lambda: home_of(snapshot, homes.stay_on(person, day)),
        residency=lambda: homes.stay_at(person, day),
        sex=homes.sex[homes.first[person]],
        method=lambda: by_value(facts["method"], lambda method: KNOWN_METHODS.get(plain(method), method)),
        asks_method=asks_method(snapshot).to_numpy(),
        breastfeeding=facts["breastfeeding"],
        form=np.full(len(day), FORM_NUMBERS["contraception"]),
        record=np.arange(len(day)),
        listed=person,
    ).where(np.lexsort((day, person)))
    return visits.where(visits["sex"] == FEMALE)
