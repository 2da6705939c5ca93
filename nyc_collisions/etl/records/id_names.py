"""What a column's name hints about whether it identifies events. Its contents decide."""

import re

from nyc_collisions.tables.columns import plain

_ID = re.compile(
    r"no|nr|nro|n|num|numero|nummer|number|key|ref|index|uuid|guid|id|ident\w*|case|report|serial|"
    r"folio|expedient\w*|protocol\w*|dossier|akten\w*|vorgang|caso|boletim|"
    r"\w*(nummer|nr|number|caseno|id)|"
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


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.replace("#", " no "))
    return [plain(word) for word in re.split(r"[\W_]+", spaced) if word]


def _has(words: re.Pattern[str], name: str) -> bool:
    return any(map(words.fullmatch, _words(name)))


def names_id(name: str) -> bool:
    """Whether the name is like CASE_NO or "Número d'expedient"."""
    return _has(_ID, name)


def suggests_id(name: str) -> bool:
    """Whether the name is that of an id, or of an event."""
    return names_id(name) or _has(_EVENT, name)


def denies_id(name: str) -> bool:
    """Whether the name is that of a time, a place, or a party to the event."""
    if _has(_EVENT, name) and _has(_ID, name):  # Such as "Road crash no".
        return False
    return _has(_PARTY, name) or is_hour(name) or _has(_SETTING, name)


def is_hour(name: str) -> bool:
    """Whether the name is that of a time of day."""
    return _has(_HOUR, name)
