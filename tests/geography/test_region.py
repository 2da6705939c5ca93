import geopandas as gpd
import pytest
from shapely import MultiPolygon, Point, box

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.geography.antimeridian import in_one_piece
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
        ({"areas": None, "knn": 1}, "needs shapes"),
        ({"knn": 1, "distance_band": 5.0}, "only one of them"),
        ({"knn": 4}, "cannot each have 4"),
        ({"distance_band": 10.0, "islands": "drop"}, "Raise `distance_band="),
        ({"tolerance": float("nan")}, "must be a number of at least 0"),
    ],
)
def test_impossible_requests_are_refused(options, message, settings):
    with pytest.raises(InputError, match=message):
        linked(settings(**options))


@pytest.mark.filterwarnings("ignore:.*second column")
@pytest.mark.parametrize(
    "table",
    [
        "plz;bezirk\nE1;Mill\nE2;Mill\nE3;Quay\n",
        "barrio,cp\nMill,E1\nMill,E2\nQuay,E3\n",
        "E1,Mill\nE2,Mill\nE3,Quay\n",
    ],
)
def test_a_code_table_is_read_by_its_contents(table, settings):
    assert load_region(settings(table=table)).codes == {"E1": "Mill", "E2": "Mill", "E3": "Quay"}


def test_names_match_without_their_accents_and_hyphens(settings):
    rows = town(["Sant-Martí", "el Gòtic", "L'Eixample", "Süd"])
    files = {"table": "code,area\n1,SANT MARTI\n", "edges": "a,b\nEl Gotic,l’eixample\n"}
    found = settings(rows, links=(("sud", "Sant Marti"),), **files)
    assert load_region(found).codes == {"1": "Sant-Martí"}
    assert pairs(linked(found).edges) == {
        frozenset({"el Gòtic", "L'Eixample"}),
        frozenset({"Süd", "Sant-Martí"}),
    }


def test_edges_may_name_the_areas_by_their_codes(settings):
    with pytest.raises(InputError, match="area_code="):
        load_region(settings(edges="source,target\n1,4\n"))
    region = load_region(settings(edges="source,target\n1,4\n", area_code="ward"))
    assert pairs(region.edges) == links("Mill-Isle")


@pytest.mark.parametrize("people", [[10, 0, 1200, 40], ["10", "0", "1,200", "40"]])
def test_exposure_is_added_up_with_the_shapes(people, settings):
    rows = town(["Mill", "Mill", "Ridge", "Isle"]).assign(Pop=people)
    region = load_region(settings(rows, exposure_column="pop", area_id="name"))
    assert region.exposure.to_dict() == {"Isle": 40, "Mill": 10, "Ridge": 1200}
    table = "code,area\n1,West\n2,West\n3,East\n4,East\n"
    merged = load_region(settings(rows, table, exposure_column="pop", area_id="ward"))
    assert merged.exposure.to_dict() == {"East": 1240, "West": 10}


@pytest.mark.parametrize("people", [[0, 0], [5, -1], [5, None]])
def test_an_area_without_exposure_is_named_unless_it_is_dropped(people, settings):
    rows = town(["Mill", "Quay", "Isle", "Isle"]).assign(pop=[1, 2, *people])
    found = settings(rows, exposure_column="pop")
    with pytest.raises(InputError, match=r"zero, negative, blank.*for 'Isle'\."):
        linked(found)
    assert linked(found, counted={"Mill", "Quay"}).areas == ["Mill", "Quay"]


def test_parts_that_repeat_one_exposure_are_noticed(settings):
    rows = town(["Mill", "Quay", "Isle", "Isle"]).assign(pop=[7, 7, 9, 9])
    with pytest.warns(DataWarning, match="rows of 'Isle' each have the same exposure"):
        load_region(settings(rows, exposure_column="pop"))


def arrows(edges):
    assert edges["directed"].all()
    return sorted(edges["source"] + ">" + edges["target"])


def test_nearest_neighbours_are_found_among_the_counted_areas(settings):
    assert arrows(linked(settings(knn=1)).edges) == [
        "Isle>Ridge", "Mill>Quay", "Quay>Mill", "Ridge>Quay",
    ]  # fmt: skip
    some = linked(settings(knn=1), counted={"Mill", "Quay", "Isle"})
    assert arrows(some.edges) == ["Isle>Quay", "Mill>Quay", "Quay>Mill"]


def test_a_bridge_acts_both_ways_in_a_directed_network(settings):
    found = linked(settings(knn=1, links=(("Isle", "Ridge"),)))
    assert [arrow for arrow in arrows(found.edges) if "Isle" in arrow] == [
        "Isle>Ridge",
        "Ridge>Isle",
    ]


def test_a_distance_band_replaces_the_borders(settings):
    found = settings(distance_band=2100.0)
    assert pairs(linked(found).edges) == links(
        "Mill-Quay", "Quay-Ridge", "Mill-Ridge", "Ridge-Isle"
    )
    assert found.describe_rule("wards").endswith("centres are at most 2,100 m apart.")


@pytest.mark.filterwarnings("error::nyc_collisions.errors.DataWarning")
@pytest.mark.parametrize(
    ("middle", "east"),
    [
        (MultiPolygon([box(179.9, -17, 180, -16), box(-180, -17, -179.9, -16)]), -179.9),
        (box(179.9, -17, -179.9, -16), -179.9),
        (box(179.9, -17, 180.1, -16), 180.1),
    ],
    ids=["cut in two", "jumping", "beyond 180"],
)
def test_areas_across_180_degrees_are_whole_and_keep_their_borders(middle, east, settings):
    shapes = [box(179.5, -17, 179.9, -16), middle, box(east, -16.8, east + 0.4, -16.2)]
    rows = gpd.GeoDataFrame({"name": list("abc")}, geometry=shapes, crs="EPSG:4326")
    region = load_region(settings(rows))
    assert pairs(region.edges) == links("a-b", "b-c")
    points = gpd.GeoSeries([Point(x, -16.5) for x in (179.95, -179.95, 0)], crs="EPSG:4326")
    inside = points.to_crs(region.shapes.crs).within(region.shapes.geometry["b"])
    assert inside.tolist() == [True, True, False]


def test_an_island_among_counts_alone_may_be_a_misspelling(settings):
    found = settings(edges="source,target\nAltstadt,Hafen\n", areas=None)
    counted = ["Altstadt", "Alstadt", "Hafen"]
    notes = link_areas(load_region(found, counted), found, counted).notes
    assert notes == ["Kept without any neighbour: 'Alstadt' (perhaps 'Altstadt')."]


@pytest.mark.parametrize("west", [-74, 2, 170])
def test_a_region_that_180_degrees_does_not_cut_keeps_its_coordinate_system(west):
    shapes = gpd.GeoSeries([box(west, 40, west + 1, 41)], crs=4326)
    assert in_one_piece(shapes).crs == shapes.crs
