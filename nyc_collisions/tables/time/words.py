"""What the name of a column of time suggests, in the commoner languages."""

import re
from typing import Literal

from nyc_collisions.tables.columns import plain, words
from nyc_collisions.tables.time.choices import DateLabels

TimeRole = Literal["date", "year", "quarter", "month", "week", "day", "hour", "step"]

_WORDS: dict[TimeRole, str] = {
    "date": "date datetime timestamp fecha datum data dato datums tarih tanggal pvm päivämäärä "
    "дата ημερομηνία 日期 日付 날짜",
    "hour": "hour hours hr hora heure stunde ora uur timme godzina saat час",
    "day": "day dd dia giorno jour tag dag dzień den päivä gün день 日",
    "week": "week wk isoweek epiweek semana setmana semaine woche kw settimana vecka vecko uke uge "
    "viikko tydzień týden hafta minggu неделя 周 週",
    "month": "month mm mes mese mois monat maand månad måned kuukausi miesiąc měsíc ay bulan "
    "месяц 月",
    "quarter": "quarter qtr trimestre quartal kwartaal kvartal kwartał neljännes çeyrek квартал",
    "year": "year yr yyyy año any anno année an jahr jaar år vuosi rok yıl tahun év год рік 年",
    "step": "t step period time timestep periode periodo zeit tiempo temps tempo indexlevel0",
}
_ROLE_OF = {plain(word): role for role, text in _WORDS.items() for word in text.split()}
_LABELS: dict[DateLabels, str] = {
    "start": "start starting starts begin beginning commencing from wc inicio inici début beginn "
    "anfang inizio desde von ab vanaf начало",
    "end": "end ending ended ends until through to we fin fine fim final ende endend bis hasta "
    "einde eind slut конец",
}
_DAY_OF_WEEK = re.compile(
    "weekda|weekend$|wochentag|veckodag|ukedag|ugedag|(day|dia|jour|giorno).*(week|se[mt]+[ai])"
)
_BOOKKEEPING = re.compile(
    "report|rptd|updat|creat|modif|edit|load|export|extract|publi|birth|dob|clos|notif|receiv|"
    "regist|actualiz|nacim|naiss|geburt|meld|erfass|maj|model|vehic|captur|inclus|cadastr|weather"
)
EVENT = re.compile(
    "crash|collision|ac+ident|incident|event|occ|ocorr|ocurr|onset|unfall|sinistr|siniestr|"
    "ongeval|ulykk|olyck"
)
_EVENT_WORD = re.compile(
    rf"({EVENT.pattern})(s|es?|os?|i|a|u?r+(ed|en(ce|cia)))?(date|time|datetime|datum|dato)?"
)
_FILLER = re.compile("dt|dttm|ts|tm|of|on|at|and|the|del{0,2}|d[aiou]?|l|y")


def role_named(name: str) -> TimeRole | None:
    """The role for which this is, as a whole, a usual name."""
    return _ROLE_OF.get(plain(name))


def role_suggested(name: str) -> TimeRole | None:
    """The role that a name speaks of: "Dia de mes" is a day, and "UJAHR" a year."""
    if _DAY_OF_WEEK.search(plain(name)):
        return None
    parts = words(name)
    roles = {_ROLE_OF[word] for word in parts if word in _ROLE_OF}
    roles |= {
        role
        for known, role in _ROLE_OF.items()
        if len(known) > 3 and any(word.endswith(known) or word.startswith(known) for word in parts)
    }
    return role_named(name) or next((role for role in _WORDS if role in roles), None)


def is_epidemiological(name: str) -> bool:
    """Whether a column of weeks is named for those that run from Sunday, as "MMWR Week" is."""
    return any(re.fullmatch(r"mmwr\w*|epi(week|wk|demiologi\w*)?", word) for word in words(name))


def is_bookkeeping(name: str) -> bool:
    """Whether a column of time is likely to date the paperwork or a person, and not the event."""
    return bool(_BOOKKEEPING.search(plain(name)))


def dates_event(name: str) -> bool:
    """Whether a name says just when the event was, as "crash_dt" does and "crash_cleared" not."""
    others = [word for word in words(name) if not (word in _ROLE_OF or _FILLER.fullmatch(word))]
    return bool(others) and all(map(_EVENT_WORD.fullmatch, others))


def labels_named(name: object) -> DateLabels | None:
    """Whether a name such as "week_ending" or "W/C" says which day of a period its dates are."""
    if not isinstance(name, str):
        return None
    spelled = {*words(name), re.sub("^(week|period|month)(?!end$)", "", plain(name))}
    said = [end for end, text in _LABELS.items() if spelled & set(map(plain, text.split()))]
    return said[0] if len(said) == 1 else None
