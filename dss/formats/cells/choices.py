"""The words that people write for a sex, a status, an outcome or a direction."""

import re
from functools import cache

from dss.text import plain

UNKNOWN = """
    u unk dk dont_know do_not_know not_known not_stated inconnu inconnue nsp ne_sait_pas desconhecido
    ignorado nao_sabe desconocido no_sabe
"""
_WORDS = {
    "sex": {
        "male": """
            m man boy masc masculin masculino homme garcon homem rapaz menino hombre varon nino h v g
            পুরুষ
        """,
        "female": """
            f woman girl fem feminin feminino femenino femme fille mulher rapariga menina mujer nina
            মহিলা নারী
        """,
        "unknown": f"{UNKNOWN} indeterminate undetermined indetermine indeterminado",
    },
    "marital_status": {
        "single": "s never_married unmarried celibataire jamais_marie solteiro solteira soltero soltera",
        "married": "m currently_married marie mariee casado casada",
        "widowed": "w widow widower veuf veuve viuvo viuva viudo viuda",
        "divorced": "d divorce divorcee divorciado divorciada",
    },
    "outcome": {
        "live_birth": """
            nv lb lbr live alive born_alive liveborn naissance_vivante ne_vivant nee_vivante vivant
            vivante nado_vivo nascido_vivo nacido_vivo vivo viva
        """,
        "stillbirth": """
            fsb msb iufd macerated fresh_stillbirth macerated_stillbirth mn sb sbr still stillborn
            born_dead mort_ne mort_nee mortinaissance nado_morto natimorto nascido_morto mortinato
            nacido_muerto
        """,
        "miscarriage": "mis spontaneous_abortion fausse_couche avortement_spontane aborto_espontaneo",
        "induced_abortion": """
            induced termination ivg avortement_provoque aborto_provocado aborto_induzido aborto_inducido
        """,
        "unknown": UNKNOWN,
    },
    "yes_no": {"yes": "y true 1 oui sim si vrai", "no": "n false 0 non nao faux"},
    "direction": {
        "in": """
            migrated_in immigrant returned in_migration in_migrant immigration img arrival migration_in
            moved_in move_in entree arrivee entrada chegada imigracao inmigracion llegada
        """,
        "out": """
            migrated_out out_migrated emigrant emigrated out_migration out_migrant emigration omg
            departure migration_out moved_out move_out sortie depart saida partida emigracao emigracion
            salida
        """,
        "internal": """
            internal_move demenagement_interne cambio_de_domicilio internal_migration internal_movement
            within interne migration_interne deplacement_interne interna interno migracao_interna
            mudanca_interna migracion_interna traslado_interno
        """,
    },
    "relation": {
        "head": """
            self household_head head_of_household hh_head hhh hoh chef chef_de_menage cm chefe jefe jefa
        """,
        "spouse": """
            wife husband partner co_wife wife_or_husband conjoint conjointe epoux epouse conjuge conyuge
            esposo esposa marido
        """,
        "child": """
            son daughter son_or_daughter son_daughter stepchild stepson stepdaughter adopted_child
            foster_child enfant fils fille filho filha hijo hija
        """,
        "child_in_law": "son_in_law daughter_in_law gendre belle_fille genro nora yerno nuera",
        "grandchild": "grandson granddaughter petit_fils petite_fille neto neta nieto nieta",
        "parent": "father mother pere mere pai mae padre madre",
        "parent_in_law": "father_in_law mother_in_law beau_pere belle_mere sogro sogra suegro suegra",
        "grandparent": "grandfather grandmother grand_pere grand_mere avo abuelo abuela",
        "sibling": "brother sister brother_or_sister frere soeur irmao irma hermano hermana",
        "other_relative": """
            relative nephew niece uncle aunt cousin brother_in_law sister_in_law autre_parent neveu
            outro_parente sobrinho sobrinha otro_pariente sobrino sobrina
        """,
        "worker_or_tenant": """
            worker tenant servant domestic_worker lodger boarder domestique locataire empregado empregada
            inquilino empleado empleada
        """,
        "unrelated": "not_related no_relation non_relative friend sans_lien sem_parentesco sin_parentesco",
    },
    "result": {
        "completed": """
            complete done interviewed successful visited complet termine realise completo completa concluida
        """,
        "no_respondent": """
            not_at_home nobody_home nobody_at_home no_one_home no_one_at_home no_competent_respondent absent
            nobody_in locked postponed ausente
        """,
        "refused": "refusal declined refus refuse recusa recusou rechazo",
        "vacant": "empty abandoned unoccupied destroyed demolished vide inoccupe vazia desocupada vacia",
    },
    "start_event": {
        "enumeration": "enu census baseline recensement censo",
        "birth": "bth bir born naissance nascimento nacimiento",
        "in": "in_migration img immigration imigracao inmigracion",
        "internal": "internal_move ent",
    },
    "end_event": {
        "death": "dth died dead deceased deces decede obito morte defuncion muerte fallecido",
        "out": """
            emigre emigrado out_migration out_migrated migrated moved_out omg emigration emigracao
            emigracion
        """,
        "internal": "internal_move ext",
        "exit": """
            present presente censored obe obl lost lost_to_follow_up end_of_study alive censure vivant
            vivo
        """,
        "ongoing": "open en_cours em_curso en_curso",
    },
    "died": {"death": "1 y yes true died dead dth oui sim si", "no": "0 n false alive censored non nao"},
    "unit": {
        "years": "y yr yrs year a an ans annee annees ano anos",
        "months": "m mo mos mth mths mon month mois mes meses",
        "weeks": "w wk wks week sem semaine semaines semana semanas",
        "days": "d day j jour jours dia dias",
    },
}
COUNTED_WITH = {
    "married": """
        cohabiting cohabitation living_together in_union consensual_union union_libre concubinage
        en_union uniao_de_facto uniao_de_fato uniao_estavel uniao_marital unido unida conviviente
    """,
    "divorced": "separated separe separee separado separada",
}
"""Statuses that tables count with another. The word itself is kept with the record."""
_LIKE = {
    "groom_status": "marital_status",
    "bride_status": "marital_status",
    "breastfeeding": "yes_no",
    "resident": "yes_no",
    "withdrew_consent": "yes_no",
}


@cache
def _meanings(name: str) -> dict[str, str]:
    name = _LIKE.get(name, name)
    lists = [*_WORDS[name].items(), *(COUNTED_WITH.items() if name == "marital_status" else ())]
    return {plain(word): choice for choice, words in lists for word in (choice, *words.split())}


def choice_of(name: str, text: str) -> str | None:
    """`Marié(e)` and `Casado/a` are read as their first form."""
    known = _meanings(name)
    return known.get(plain(text)) or known.get(plain(re.sub(r"\s*(\(\w{1,2}\)|/[aeo])$", "", text)))


def is_counted_with_another(text: str) -> bool:
    return any(
        plain(text).startswith(plain(word)) for words in COUNTED_WITH.values() for word in words.split()
    )


def is_ticked(text: str) -> str | None:
    """Yes or no, in a column of ticks."""
    return "yes" if text in ("x", "X", "✓", "✔", "√") else choice_of("yes_no", text)
