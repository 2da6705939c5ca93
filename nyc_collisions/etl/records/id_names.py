"""What a column's name hints about whether it identifies events. Its contents decide."""

import re

from nyc_collisions.tables.columns import words

_CASE = re.compile(
    r"(case|report)(no|num|number|id)?|folio|dossier|caso|boletim|"
    r"(expedient|protocol|akte|vorgang|einsatz|zaak)\w*"
)
_ID = re.compile(
    r"no|nr|nro|n|num|numero|nummer|number|key|ref|index|uuid|guid|id|ident\w*|serial|"
    rf"{_CASE.pattern}|\w*(nummer|nr|number|caseno|id)|"
    r"номер|\w*(番号|编号|編號|번호)"
)
_EVENT = re.compile(
    r"(crash|collision|ac+ident|incident|event|ocorr|unfall|sinistr|siniestr|ongeval|olyck)\w*"
)
_PARTY = re.compile(
    r"(person|vehic|veicol|veicul|fahrzeug|driver|victim|casualt|passenger|officer|badge|agent|"
    r"beamt|patrol|placa|plate|matricul)\w*|unit|veh|party|crew|car"
)
_HOUR = re.compile(r"time|hour|hr|hora|heure|ora|uhrzeit|zeit|stunde|tijd|tid|godzina|hrmn")
_SETTING = re.compile(
    r"date|day|week|month|year|dia|jour|tag|shift|batch|street|road|route|address|house|zip|"
    r"postal|postcode|precinct|district|beat|lat|lon|lng|latitude|longitude|x|y"
)


def _has(kind: re.Pattern[str], name: str) -> bool:
    return any(map(kind.fullmatch, words(name)))


def names_id(name: str) -> bool:
    """Whether the name is like CASE_NO or "Número d'expedient"."""
    return _has(_ID, name)


def names_event(name: str) -> bool:
    """Whether a word of the name is an event, as in "collision_id" but not "unique_key"."""
    return _has(_EVENT, name)


def names_case(name: str) -> bool:
    """Whether a word of the name is an event, or the file that is kept on one."""
    return names_event(name) or _has(_CASE, name)


def names_party(name: str) -> bool:
    """Whether a word of the name is a person or a vehicle."""
    return _has(_PARTY, name)


def suggests_id(name: str) -> bool:
    """Whether the name is that of an id, or of an event."""
    return names_id(name) or names_event(name)


def denies_id(name: str) -> bool:
    """Whether the name is that of a time, a place, or a party to the event."""
    if names_event(name) and names_id(name):  # Such as "Road crash no".
        return False
    return names_party(name) or is_hour(name) or _has(_SETTING, name)


def is_hour(name: str) -> bool:
    """Whether the name is that of a time of day."""
    return _has(_HOUR, name)
