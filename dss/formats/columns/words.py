"""What the words of a header say, in English, French, Portuguese and Spanish.

`Date de décès`, `DeathDate` and `data do óbito` all come to the same two ideas: date, and death.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from dss.text import ascii_digits

_WORDS = {
    # Who
    "person": """
        person personne pessoa persona individual individu individuo individ indiv ind member membre
        membro miembro resident residente subject participant
    """,
    "deceased": "deceased decedent defunt defunte falecido falecida fallecido fallecida difunto",
    "migrant": "migrant migrante",
    "woman": "woman women femme mulher mujer",
    "mother": "materno materna maternel mother mothers mum mom maternal mere mae madre",
    "father": "father fathers dad paternal pere pai padre",
    "child": """
        children enfants filhos hijos child childs baby babys infant newborn twin enfant bebe jumeau
        crianca gemeo filho nino nina hijo gemelo
    """,
    "spouse": "spouse spouses partner conjoint conjointe conjuge conyuge parceiro pareja",
    "husband": "husband husbands groom grooms bridegroom mari epoux marido esposo noivo novio",
    "wife": "wife wifes bride brides epouse mariee esposa noiva novia",
    "other": """
        interviewed contact asha staff head hhh hoh respondent resp informant interviewee proxy guardian
        caregiver carer witness reporter chef repondant informateur tuteur chefe respondente inquirido
        informante jefe jefa encuestado entrevistado clerk worker fieldworker fw chw enumerator
        interviewer supervisor officer midwife attendant doctor nurse enqueteur enquetrice superviseur
        agent inquiridor entrevistador encuestador digitador operator
    """,
    # What of them
    "id": """
        id ids pid identifier identification identifiant identificador identificacao identificacion
        matricule
    """,
    "number": "no nr num number numero n ref",
    "code": "code codigo cod",
    "permanent": "permanent perm permanente unique uid registration dss hdss",
    "name": "name names nom noms nome nombre nombres",
    "first": "first given forename prenom prenoms primeiro primer 1st",
    "middle": "middle",
    "last": "last surname apelido sobrenome apellido apellidos",
    "full": "full complet completo completed revolus completos cumplidos",
    "sex": "sex gender sexe genre sexo genero",
    "age": "age aged idade edad",
    "marital": "marital matrimonial matrimoniale civil conjugal",
    "status": "condition status statut situation etat estado situacao situacion",
    "vital": "vital survival residence residency presence",
    "cause": "cause causa",
    "reason": "reason motif raison motivo razao razon",
    "type": "type kind nature tipo",
    "direction": "direction sens sentido direcao direccao",
    "event": "event evenement evento",
    "outcome": "outcome result issue resultat resultado desfecho",
    "method": "method methode metodo",
    "breastfeeding": "breastfeeding allaitement amamentacao lactancia",
    "unit": "unit units unite unidade unidad",
    # Where
    "village": "village vill aldeia povoado comunidade aldea pueblo comunidad localidad localite",
    "household": "vivienda house household hh menage agregado domicilio hogar",
    "area": "area zone zona",
    "place": "place lieu lugar local",
    "new": """
        dest accueil acolhimento acogida new to destination current nouveau nouvelle nouvel actuel vers
        novo nova destino atual nuevo nueva actual
    """,
    "old": """
        previously native old from origin previous prev former ancien ancienne origine provenance
        precedent antigo antiga origem anterior origen antiguo procedencia
    """,
    # When
    "date": "date dt when quand quando cuando data fecha",
    "day": "day days dd jour jours dia dias",
    "week": "week weeks wks semaine semaines semana semanas",
    "month": "month months mm mon mth mths mo mos mois mes meses",
    "year": "year years yyyy yy yr yrs an ans annee annees ano anos",
    # What happened
    "birth": "nasceu nacio births birth born bth naissance nascimento nascido nacimiento nacido",
    "death": """
        nnd muerto morto expired dcd morreu murio death deaths died die dead dth deces decede decedee
        mort obito morte falecimento faleceu defuncion muerte fallecimiento fallecio
    """,
    "alive": "alive live living survived vivant vivante vivants vivo viva vivos",
    "stillbirth": """
        fsb msb iufd macerated stillbirths still stillbirth stillborn mortinaissance natimorto mortinato
    """,
    "miscarriage": "miscarriage abortion avortement aborto",
    "delivery": "deliver delivery delivered confinement accouchement parto",
    "pregnancy": "pregnancy pregnancies grossesse grossesses gravidez embarazo embarazos",
    "census": "census enumeration enumerated baseline recensement censo recenseamento empadronamiento",
    "move": """
        relocated shifted mudou mudo demenage move moved movement migration migrated deplacement
        mouvement demenagement migracao mudanca migracion traslado movimiento movimento
    """,
    "in": """
        inmig inmigrant immigrant return returned retour revenu regresso retorno regreso joined
        inmigration immigration arrival arrived arrivee imigracao chegada inmigracion llegada
    """,
    "out": """
        outmig outmigrant emigrant emigrated emigro emigrou leave leaving saiu outmigration emigration
        departure departed left depart emigracao partida emigracion
    """,
    "marriage": "marriage married wedding mariage casamento matrimonio boda",
    "divorce": "divorce divorced divorcio",
    "exit": "exit sortie saida salida",
    "entry": "entry entree entrada",
    "start": "start debut inicio",
    "end": "ended end fin fim",
    "visit": "visit visite visita",
    "contraception": "contraception contraceptive contracepcao anticonceptivo fp",
}
_IDEAS = {word: idea for idea, words in _WORDS.items() for word in words.split()}
_FILLER_WORDS = """
    of the s in at on for a is was what whats which did does this if he or she they his her
    de du des d la le l les en au do da dos das o em del el al los las
"""
_FILLERS = set(_FILLER_WORDS.split())
_PHRASES = {
    r"\bd ?o ?b\b|\bddn\b|\bdobth\b": "date birth",
    r"\bd ?o ?d\b|\bdodth\b": "date death",
    r"\b(dd? )?mm (dd )?(yy)?yy\b(?<!^mm yy)": " ",
    r"\byyyy mm dd\b|\b(jj|dd) mm aa(aa)?\b|\bday month year\b": " ",
    r"\bstill (birth|born)\b|\bborn dead\b|\bmort nee?\b|\bnado morto\b|\bnacido muerto\b": "stillbirth",
    r"\bfamily name\b|\bnom de famille\b": "last",
    r"\bin migration\b|\b(moved?|migration) in$": "inmigration",
    r"\bout migration\b|\b(moved?|migration) out\b": "outmigration",
    r"\bin out\b": "direction",
    r"^(date in|in date)$|\bcame back\b": "date arrival",
    r"^(date out|out date)$": "date departure",
    r"\bpassed away\b": "death",
    r"\bstill (?=alive|living|here|resident|present|breast)": "",
    r"\bagregado familiar\b": "agregado",
    r"\bnouveau nee?\b|\brecem nascido\b|\brecien nacido\b": "baby",
    r"\bne ?e? le\b": "date birth",
    r"\bcurrent age\b|\bage actuel\b|\b(idade atual|edad actual)\b": "age",
    r"\b([1-3]) (st|nd|rd|er|ere|e|eme|o|a|ro|do)\b": r"\1",
    r"\b(du|le) marie\b": "groom",
    r"\bhow old\b": "age",
    r"\bwhere to\b": "destination",
    r"\b(to|new|nouvelle) (compound|bari|concession)\b": "new household",
    r" (on|le|em|el)$": " date",
    r"\bfirst (?=twin|baby|child)": "1 ",
    r"\b(second|deuxieme|segundo) (?=twin|baby|child|enfant|jumeau|bebe|gem|filho|hijo)": "2 ",
    r"\b(third|troisieme|terceiro|tercer) (?=twin|baby|child|enfant|bebe|filho|hijo)": "3 ",
    r"\b(twin|baby|child) a\b": r"\1 1",
    r"\b(twin|baby|child) b\b": r"\1 2",
    r"\b(twin|baby|child) c\b": r"\1 3",
}
_SHORT_PARTS = ("id", "no", "hh", "dt")


@dataclass(frozen=True)
class Said:
    ideas: frozenset[str]
    unknown: tuple[str, ...]
    """The words that are none of ours."""
    number: int | None
    """As in Child ID 2."""


def words_of(text: str) -> str:
    """In lower case, without accents or punctuation: `Mother'sID_2` is `mother s id 2`."""
    text = unicodedata.normalize(
        "NFKD", ascii_digits(text).replace("°", "o ").replace("º", "o ").replace("#", " no ")
    )
    text = re.sub("[\u0300-\u036f]", "", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])|(?<=[0-9])(?=[A-Za-z])", " ", text)
    return " ".join(re.sub(r"[!-/:-@\[-`{-~\u2010-\u2027¿¡]", " ", text).casefold().split())


@lru_cache(20_000)
def said(header: str) -> Said:
    # A question's number, as in `Q12. Sex`, says nothing; nor does the place for an earlier answer.
    text = words_of(
        re.sub(r"^[A-Za-z]{0,2}[0-9]+(\.[0-9]+)*[a-z]?[.):_ ]+(?=\D)|\$\{\w+\}", "", header.strip())
    )
    for phrase, meaning in _PHRASES.items():
        text = re.sub(phrase, meaning, text)
    ideas, unknown, numbers = set(), [], []
    for word in text.split():
        if re.fullmatch("[1-9]", word):
            numbers.append(int(word))
        elif word not in _FILLERS and (parts := _ideas_in(word)):
            ideas.update(parts)
        elif word not in _FILLERS:
            unknown.append(word)
    ideas |= {"number"} if "code" in ideas else set()
    return Said(frozenset(ideas), (*unknown, *map(str, numbers[1:])), numbers[0] if numbers else None)


def _ideas_in(word: str) -> list[str]:
    """Of one word, or of several run together, as in `deathdate`."""
    if word in _IDEAS:
        return [_IDEAS[word]]
    for cut in range(min(len(word) - 2, 15), 1, -1) if len(word) <= 30 else ():
        first, rest = word[:cut], word[cut:].removeprefix("of")
        are_words = first in _IDEAS and all(len(part) > 2 or part in _SHORT_PARTS for part in (first, rest))
        if are_words and (others := _ideas_in(rest)):
            return [_IDEAS[first], *others]
    return []
