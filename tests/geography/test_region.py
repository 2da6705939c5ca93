import pytest

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.geography.links import NO_COUNTS, NO_NEIGHBOUR, link_areas
from nyc_collisions.geography.region import load_region
from nyc_collisions.geography.settings import GeographySettings
from tests.geography.blocks import links, pairs, town


@pytest.fixture
def settings(tmp_path):
    def make(rows=None, table=None, edges=None, **others):
        (town() if rows is None else rows).to_parquet(tmp_path / "town.parquet")
        for key, text in {"code_table": table, "edges": edges}.items():
            if text:
                others[key] = tmp_path / f"{key}.csv"
                others[key].write_text(text)
        return GeographySettings(**{"areas": tmp_path / "town.parquet"} | others)

    return make


def linked(settings, counted=None):
    return link_areas(load_region(settings), settings, counted)


def test_codes_come_from_a_column_of_the_shapes(settings):
    codes = load_region(settings(area_code="ward")).codes
    assert codes == {"01": "Mill", "02": "Quay", "03": "Ridge", "04": "Isle"}


def test_a_code_in_two_areas_is_refused(settings):
    with pytest.raises(InputError, match="'01' belongs to both 'Mill' and 'Quay'"):
        load_region(settings(town().assign(ward=["01", "01", "03", "04"]), area_code="ward"))


def test_a_table_gives_codes_to_the_shapes_that_it_names(settings):
    with pytest.warns(DataWarning, match="no shape were left out: 'Moor'"):
        region = load_region(settings(table="zip,area\n7,Mill\n8,mill\n9,Quay\n6,Moor\n"))
    assert region.codes == {"7": "Mill", "8": "Mill", "9": "Quay"}
    assert region.names == ["Isle", "Mill", "Quay", "Ridge"]


def test_shapes_of_a_tables_codes_are_dissolved_into_its_areas(settings):
    with pytest.warns(DataWarning, match="lacks were left out: '04'"):
        region = load_region(settings(table="code,area\n1,West\n2,West\n3,East\n", area_id="ward"))
    assert region.shapes.area.to_dict() == {"East": 1e6, "West": 2e6}
    assert pairs(region.edges) == links("East-West")
    assert region.codes == {"1": "West", "2": "West", "3": "East"}


def test_numbered_districts_are_not_mistaken_for_the_numbered_wards_in_them(settings):
    region = load_region(settings(table="code,area\n1,1\n2,1\n3,2\n4,2\n", area_id="ward"))
    assert region.shapes.area.to_dict() == {"1": 2e6, "2": 2e6}


def test_a_table_about_other_places_is_refused(settings):
    with pytest.raises(InputError, match="names none of the shapes"):
        load_region(settings(table="code,area\n1,Moor\n2,Fen\n"))


def test_edges_replace_the_borders(settings):
    region = load_region(settings(edges="source,target\n1,4\n", area_id="ward"))
    assert pairs(region.edges) == links("01-04")


def test_edges_alone_name_the_areas(settings):
    region = load_region(settings(edges="source,target\nb,a\nb,c\n", areas=None))
    assert (region.names, region.shapes) == (["a", "b", "c"], None)


@pytest.mark.parametrize(
    ("rule", "added", "dropped", "note"),
    [
        ("keep", [], {}, "Kept without any neighbour: 'Isle'."),
        ("drop", [], {"Isle": NO_NEIGHBOUR}, "Dropped for having no neighbour: 'Isle'."),
        ("nearest", ["Isle-Ridge"], {}, "having no neighbour: 'Isle – Ridge'."),
    ],
)
def test_islands(rule, added, dropped, note, settings):
    found = linked(settings(islands=rule))
    assert pairs(found.edges) == links("Mill-Quay", "Quay-Ridge", *added)
    assert found.dropped == dropped
    assert set(found.areas) == {"Mill", "Quay", "Ridge", "Isle"} - dropped.keys()
    assert found.notes[0].endswith(note)


def test_two_islands_that_are_nearest_to_each_other_get_one_link(settings):
    assert len(linked(settings(town().iloc[[0, 3]], islands="nearest")).edges) == 1


def test_a_bridge_saves_an_island_and_a_repeated_link_counts_once(settings):
    found = linked(settings(islands="drop", links=(("isle", "Mill"), ("Quay", "Mill"))))
    assert pairs(found.edges) == links("Mill-Quay", "Quay-Ridge", "Isle-Mill")
    assert (len(found.edges), found.dropped) == (3, {})


def test_a_bridge_among_weighted_edges_weighs_one(settings):
    weighted = settings(edges="source,target,weight\nMill,Quay,3\n", links=(("Isle", "Mill"),))
    assert linked(weighted).edges["weight"].tolist() == [3, 1]


def test_islands_are_decided_among_the_areas_that_have_counts(settings):
    found = linked(settings(islands="nearest"), counted={"Mill", "Ridge"})
    assert pairs(found.edges) == links("Mill-Ridge")
    assert found.dropped == {"Isle": NO_COUNTS, "Quay": NO_COUNTS}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"links": (("Mill", "Quai"),)}, "Did you mean 'Quay'"),
        ({"links": (("Mill", "mill"),)}, "to itself"),
        ({"rows": town().iloc[[0, 3]], "islands": "drop"}, "would leave nothing"),
        ({"rows": town()[:1], "islands": "nearest"}, "only one area"),
        ({"areas": None, "islands": "nearest"}, "needs shapes"),
        ({"tolerance": float("nan")}, "must be a number of at least 0"),
    ],
)
def test_impossible_requests_are_refused(options, message, settings):
    with pytest.raises(InputError, match=message):
        linked(settings(**options))
