"""Which columns hold a table's coordinates. Names propose them, and the shapes verify them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.etl.records.coordinates import Coordinates, coordinate_reader
from nyc_collisions.etl.records.id_names import names_event
from nyc_collisions.etl.records.polygons import MISSING, Atlas, Polygons
from nyc_collisions.etl.settings import RecordSettings
from nyc_collisions.tables import columns
from nyc_collisions.tables.table import GEOMETRY, Batch, TextTable

_SIGNS = ((1, 1), (-1, 1), (1, -1), (-1, -1))
_AGREEMENT = 0.95
_ROUGH_AGREEMENT = 0.6
"""Two readings of one point, such as an officer's and a geocoder's, share an area this often."""
_MUCH_FULLER = 1.1
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Trial:
    """How one reading places a sample of the rows."""

    coordinates: Coordinates
    found: np.ndarray
    is_near: bool

    @classmethod
    def of(cls, coordinates: Coordinates, sample: Batch) -> "_Trial":
        try:
            x, y = replace(coordinates)(sample)  # A copy, so that the trial leaves no notes.
        except InputError:
            x = y = np.empty(0)
        found = coordinates.polygons.find(x, y)
        given = found != MISSING
        is_near = 2 * (found >= 0).sum() > given.sum() or (
            2 * coordinates.polygons.are_near(x[given], y[given]).sum() > given.sum()
        )
        return cls(coordinates, found, bool(is_near))

    @property
    def hits(self) -> int:
        return int((self.found >= 0).sum())

    @property
    def mostly_hits(self) -> bool:
        return bool(2 * self.hits > (self.found != MISSING).sum())

    @property
    def varies(self) -> bool:
        sample = self.coordinates.table.sample
        return all(len(sample[i].unique()) > 1 for i in self.coordinates.positions)

    @property
    def spots(self) -> int:
        return len(self.coordinates.table.sample[self.coordinates.positions[0]].unique())

    @property
    def names(self) -> str:
        return listing(self.coordinates.table.columns[i] for i in self.coordinates.positions)

    def agrees_with(self, other: "_Trial", share: float = _AGREEMENT) -> bool:
        both = (self.found >= 0) & (other.found >= 0)
        return bool((self.found == other.found)[both].sum() >= share * both.sum())


def find_coordinates(
    table: TextTable, settings: RecordSettings, atlas: Atlas
) -> Coordinates | None:
    """The reading under which the table's points fall in the areas.

    If there is none, it is the one that the names suggest, whose failure will be explained.

    Raises:
        InputError: If two readings fit, and place the records differently.
    """
    sample = table.sample
    named = _by_name(table, settings, atlas)
    chosen_by_user = bool(settings.point_column or settings.x_column or settings.y_column)
    is_near = False
    for coordinates in named:
        if (trial := _Trial.of(coordinates, sample)).hits:
            if not chosen_by_user:
                trial = _fullest(trial, named)
                _require_no_rival(trial, settings, atlas)
            return trial.coordinates
        is_near |= trial.is_near

    def stages() -> Iterator[list[Coordinates]]:
        """Each departs further from what the file says, so each must wait for the one before."""
        turned = [c for c in named if len(c.positions) == 1 or not chosen_by_user]
        as_written = [replace(c, swapped=True) for c in turned]
        yield as_written
        search = _ContentSearch(table, atlas.polygons(settings.crs), settings.decimal)
        yield [] if chosen_by_user else search.readings(_SIGNS[:1])
        if search.polygons.crs.is_geographic:
            yield [replace(c, signs=signs) for c in named + as_written for signs in _SIGNS[1:]]
            yield [] if chosen_by_user else search.readings(_SIGNS[1:])

    for readings in stages():
        trials = [_Trial.of(coordinates, sample) for coordinates in readings]
        # Named points that lie near the areas may be a region's, so few hits do not displace them.
        if fits := [t for t in trials if t.mostly_hits or (t.hits and t.is_near and not is_near)]:
            return _best(fits)
    return named[0] if named else None


def _fullest(first: _Trial, named: list[Coordinates]) -> _Trial:
    """Geocoded points may stand beside the few that officers took, and agree with those."""
    if _MUCH_FULLER * (first.found != MISSING).sum() > len(first.found):
        return first
    trials = (_Trial.of(reading, reading.table.sample) for reading in named)
    fuller = (t for t in trials if t.hits > _MUCH_FULLER * first.hits and t.spots > first.spots)
    return next((trial for trial in fuller if trial.agrees_with(first, 0.9)), first)


def _require_no_rival(trial: _Trial, settings: RecordSettings, atlas: Atlas) -> None:
    """A bare "lat" and "lon" may be a station's, beside a pair that is named for the event."""
    table, polygons = trial.coordinates.table, atlas.polygons(settings.crs)
    bare = [
        " ".join(word for word in columns.words(name) if not names_event(word)) * names_event(name)
        for name in table.columns
    ]
    choices = _usual_positions(replace(table, columns=bare), settings, polygons.crs.is_geographic)
    readings = (Coordinates(table, tuple(c), polygons, settings.decimal) for c in choices)
    rivals = (_Trial.of(reading, table.sample) for reading in readings)
    for rival in (r for r in rivals if r.mostly_hits and r.varies and not r.agrees_with(trial)):
        if 2 * trial.spots < rival.spots or not rival.agrees_with(trial, _ROUGH_AGREEMENT):
            _require_agreement(trial, [rival])
        if settings.locate != "code":
            table.notes.append(
                f"{table.name} was placed by {trial.names}, though {rival.names} would put some "
                f"records in other areas. Choose with {setting('x_column')} and "
                f"{setting('y_column')}."
            )


def _by_name(table: TextTable, settings: RecordSettings, atlas: Atlas) -> list[Coordinates]:
    polygons = atlas.polygons(settings.crs)
    if settings.point_column:
        choices = [[table.require(settings.point_column)]]
    else:
        choices = _usual_positions(table, settings, polygons.crs.is_geographic)
    readings = [Coordinates(table, tuple(c), polygons, settings.decimal) for c in choices]
    if settings.x_column or settings.y_column:
        return readings
    if table.crs is None:
        return [*_with_srid(readings, atlas), *readings]
    own = choices[0] if settings.point_column else [table.require(GEOMETRY)]
    with suppress(InputError):  # A file may state a system that is "undefined".
        readings.insert(0, Coordinates(table, tuple(own), atlas.polygons(table.crs), "."))
    return readings


def _with_srid(readings: list[Coordinates], atlas: Atlas) -> Iterator[Coordinates]:
    """Points that all name one system, as PostGIS writes them, read in that system."""
    for reading in readings:
        cells = reading.table.sample[reading.positions[0]].to_pylist()
        if len(systems := {named[1] for cell in cells if (named := _SRID.match(cell))}) == 1:
            with suppress(InputError):
                yield replace(reading, polygons=atlas.polygons(f"EPSG:{systems.pop()}"))


def _usual_positions(
    table: TextTable, settings: RecordSettings, in_degrees: bool
) -> list[list[int]]:
    named = [table.require(n) if n else None for n in (settings.x_column, settings.y_column)]
    degrees = [table.find(columns.LONGITUDE), table.find(columns.LATITUDE)]
    projected = [table.find(columns.X), table.find(columns.Y)]
    usual = [degrees, projected] if in_degrees else [projected, degrees]
    if named == [None, None]:
        # Last, because a column called "location" often holds an address.
        usual.append([table.find(columns.POINT)])
    choices = [tuple(u if n is None else n for n, u in zip(named, c, strict=False)) for c in usual]
    return [[i for i in c if i is not None] for c in dict.fromkeys(choices) if None not in c]


class _ContentSearch:
    """Proposes any two columns of numbers, and any column of points, whatever they are called."""

    def __init__(self, table: TextTable, polygons: Polygons, decimal: str | None) -> None:
        self.polygons, self._table, self._decimal = polygons, table, decimal
        self._medians: dict[int, float] = {}
        self._points: list[int] = []
        for position, cells in table.sample.items():
            with suppress(InputError):
                self._classify(position, coordinate_reader(table, "", polygons, decimal)(cells))

    def _classify(self, position: int, numbers: np.ndarray) -> None:
        numbers = numbers[~np.isnan(numbers) & (numbers != 0) & (numbers != -1)]
        if not len(numbers):
            cells = {position: self._table.sample[position]}
            if not np.isnan(self._reading((position,))(cells)[0]).all():
                self._points.append(position)
        elif (numbers % 1).any() or not self.polygons.crs.is_geographic:
            self._medians[position] = float(np.quantile(numbers, 0.5, method="lower"))

    def _reading(self, positions: tuple[int, ...]) -> Coordinates:
        return Coordinates(self._table, positions, self.polygons, self._decimal)

    def readings(self, all_signs: Sequence[tuple[int, int]]) -> list[Coordinates]:
        pairs = list(permutations(self._medians, 2))
        x, y = np.array([[self._medians[i] for i in pair] for pair in pairs]).reshape(-1, 2).T
        found = []
        for signs in all_signs:
            near = np.flatnonzero(self.polygons.are_near(x * signs[0], y * signs[1]))
            found += [replace(self._reading(pairs[k]), signs=signs) for k in near]
            found += [
                replace(self._reading((position,)), swapped=swapped, signs=signs)
                for position in self._points
                for swapped in (False, True)
            ]
        return found


def _best(fits: list[_Trial]) -> Coordinates:
    # One point on every row is a police station's or the city's, if another reading varies.
    fits = [trial for trial in fits if trial.varies] or fits
    best = max(fits, key=lambda trial: trial.hits)
    _require_agreement(best, fits)
    return best.coordinates


def _require_agreement(best: _Trial, fits: list[_Trial]) -> None:
    for rival in fits:
        if 2 * rival.hits > best.hits and not rival.agrees_with(best):
            raise InputError(
                f"{best.coordinates.table.name} can be placed by {best.names} or by {rival.names}, "
                f"with different results. Choose with {setting('x_column')} and "
                f"{setting('y_column')}, or {setting('point_column')}."
            )
