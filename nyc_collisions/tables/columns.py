"""The names that columns usually have. In each list an earlier name wins over a later one."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=2**15)
def plain(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def words(name: str) -> list[str]:
    """The `plain` words of a name, such as "crash", "street" and "1" in "crashStreet1"."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", name.replace("#", " no ")
    )
    return [plain(word) for word in re.split(r"[\W_]+", spaced) if word]


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DATE = _names(
    "crash_date collision_date accident_date incident_date event_date occurrence_date date "
    "crash_date_time crash_timestamp date_time timestamp dispatch_ts occurred_on_date occ_date "
    "date_occurred fecha datum data"
)
YEAR = _names("year crash_year accident_year yyyy nk_any any año anno année jahr")
MONTH = _names("month crash_month accident_month mm mes_de_any mes_any mes mese mois monat")
DAY = _names("day_of_month day crash_day accident_day dd dia_de_mes dia_mes dia giorno jour tag")
PERIOD = _names("day week month period week_start week_starting month_start time")

AREA = _names("area area_name neighbourhood neighborhood district region zone name area_id")
CODE_ONLY = _names("zip_code zip zip5 postal_code postcode modzcta zcta code area_code")
CODE = CODE_ONLY + AREA

LONGITUDE = _names("longitude lon long lng longitud longitud_wgs84 longitude_wgs84 longitudine")
LATITUDE = _names("latitude lat latitud latitud_wgs84 latitude_wgs84 latitudine")
X = _names(
    "x easting x_coord x_cord x_coordinate coord_x point_x utm_x coordenada_utm_x "
    "coordenada_utm_x_ed50 coordenada_x_utm location_easting_osgr"
)
Y = _names(
    "y northing y_coord y_cord y_coordinate coord_y point_y utm_y coordenada_utm_y "
    "coordenada_utm_y_ed50 coordenada_y_utm location_northing_osgr"
)
POINT_LONGITUDE_FIRST = _names("lon_lat long_lat lng_lat longitude_latitude xy")
POINT = (
    *_names("geometry geom the_geom wkt point coordinates coords lat_lon lat_long lat_lng"),
    *_names("latitude_longitude geo_point_2d geolocation"),
    *POINT_LONGITUDE_FIRST,
    *_names("location position"),
)

# Only names that promise one row for each event. A bare "id" may restart in every file.
ID = _names("collision_id unique_key crash_record_id collision_index accident_index")

COUNT = _names(
    "count counts n crashes collisions accidents events cases incidents anzahl aantal antal "
    "antall nombre cantidad casos quantidade conteggio liczba freq obs_value value total"
)
SOURCE = _names("source from focal origin area1 node1 area_a src i a")
TARGET = _names("target to neighbor neighbour destination area2 node2 area_b dst j b")
WEIGHT = _names("weight weights w wij peso pesos pes poids gewicht waga vikt vekt paino vaha вес")

_SAME_MEANING = (
    _names("number_of_persons_injured persons_injured injured_persons"),
    _names("number_of_persons_killed persons_killed killed_persons"),
    _names("collision_id unique_key"),
)

_PLACES = CODE + LONGITUDE + LATITUDE + X + Y + POINT + SOURCE + TARGET
KNOWN_NAMES = frozenset(
    plain(name)
    for name in DATE + YEAR + MONTH + DAY + PERIOD + _PLACES + ID + COUNT + WEIGHT
    if len(name) > 1
)
_KIND_OF_AREA = re.compile(
    r"area|zon[ae]|ward|borough|precinct|beat|tract|county|lga|suburb|council|sector|hood|barri|"
    r"(neighbo|distri|municip|region|provin|barrio|bairro|quartier|arrond|comm?un|dzielnic)\w*|"
    r"\w*(bezirk|kreis|stadtteil|ortsteil|gemeinde|gemeente|wijk|buurt|kommune?|bydel|stadsdel)"
)
_HOW_MANY = "count|total|anzahl|aantal|antal|cantidad|quantidade|qtde?|nb"
_EVENTS = (
    "crashes|collisions|colisiones|ac+ident(i|e?s)|incident(i|e?s)|events|cases|casos|sinistros|"
    "siniestros|(verkehrs)?unfalle|falle|ongevallen|olyckor|ulykker|wypadki"
)
_ONE_EVENT = "crash|collision|ac+ident|incident|event|case|fall"
_TALLY = re.compile(
    rf"(({_HOW_MANY}|number|num|no|n|numero|nombre) (\w+ ){{0,2}})?({_EVENTS})|"
    rf"({_HOW_MANY}) ({_ONE_EVENT})|({_ONE_EVENT}|{_EVENTS}) ({_HOW_MANY})"
)
_ALL_OF = re.compile(r"(?i)\s*all[ _](?!saints|souls|hallows|other)\w+\s*$")
_TOTALS = frozenset(
    plain(name)
    for name in _names(
        "total totals grandtotal subtotal sum all overall citywide totale totaal totalt totalen "
        "totales todos todas tots tous ensemble tutti gesamt insgesamt zusammen summe alle suma "
        "summa samtliga ialt yhteensä razem ogółem celkem összesen toplam jumlah всего "
        "итого σύνολο 合计 合計 总计 総数 합계"
    )
)


def speaks_of_date(name: str) -> bool:
    """Whether a word of the name is "date", as in "Date of Crash" or "crashDate"."""
    return bool(re.search(r"(?<![a-z])(date|DATE|[Ff]echa)(?![a-z])|Date|[Dd]atum", name))


def speaks_of_area(name: str) -> bool:
    """Whether a word of the name is a kind of area, as in "Ward No" or "cod_distrito"."""
    return any(map(_KIND_OF_AREA.fullmatch, words(name)))


def names_tally(name: str) -> bool:
    """Whether the name is like "Count_Crash" or "number of cases", and not "crash number"."""
    return bool(_TALLY.fullmatch(" ".join(words(name))))


def is_total(name: str) -> bool:
    """Whether a row or a column with this name is likely to be the sum of the others."""
    parts = [plain(word) for word in re.split(r"[\s_(]+", name.strip())]
    return (
        plain(name) in _TOTALS
        or "total" in (parts[0], parts[-1])
        or _ALL_OF.match(name) is not None
    )


def synonyms(name: str) -> tuple[str, ...]:
    """A name, followed by those that other exports give the same column."""
    for names in _SAME_MEANING:
        if plain(name) in map(plain, names):
            return (name, *names)
    return (name,)
