import geopandas as gpd
import pytest
from shapely import GeometryCollection, LineString, Polygon, box

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.geography.areas import read_areas
from tests.geography.blocks import UTM, block, town


@pytest.fixture
def read(tmp_path):
    def save_and_read(rows, *arguments, **options):
        rows.to_parquet(tmp_path / "town.parquet")
        return read_areas(tmp_path / "town.parquet", *arguments, **options)

    return save_and_read


def rows(names, shapes):
    return gpd.GeoDataFrame({"name": names}, geometry=shapes, crs=UTM)


def test_rows_with_one_name_are_dissolved(read):
    areas = read(town(["Old Mill", "Old  Mill ", "Ridge", "Old Mill"]), "name", code_column="ward")
    assert areas.area.to_dict() == {"Old Mill": 3e6, "Ridge": 1e6}
    assert len(areas.geometry["Old Mill"].geoms) == 2
    assert areas["codes"].to_dict() == {"Old Mill": ("01", "02", "04"), "Ridge": ("03",)}


def test_a_bow_tie_is_repaired_and_keeps_both_halves(read):
    bow_tie = Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    with pytest.warns(DataWarning, match="repaired: 'Tie'"):
        areas = read(rows(["Tie"], [bow_tie]))
    assert areas.is_valid.all() and areas.area["Tie"] == 2


def test_lines_within_a_collection_are_ignored(read):
    mixed = GeometryCollection([box(0, 0, 1, 1), LineString([(1, 1), (9, 9)])])
    assert read(rows(["a"], [mixed])).geometry["a"].equals(box(0, 0, 1, 1))


def test_rows_without_a_shape_or_a_name_are_left_out_aloud(read):
    with pytest.warns(DataWarning) as caught:
        areas = read(rows(["a", "b", None], [block(0, 0), None, block(1, 0)]))
    assert list(areas.index) == ["a"]
    assert [str(w.message).rpartition(": ")[2] for w in caught] == ["'b'.", "1."]


def test_whole_numbers_stored_as_floats_are_plain_names(read):
    assert list(read(town([10.0, 2.0, 3.0, 4.0]), "name").index) == ["10", "2", "3", "4"]


def test_the_id_column_is_found_whatever_its_case(read):
    assert list(read(town(), "WARD").index) == ["01", "02", "03", "04"]


def test_a_wrong_id_column_lists_the_right_ones(read):
    with pytest.raises(InputError, match=r"Did you mean 'name'.*'ward' \(e\.g\. '01'\)"):
        read(town(), "nmae")


def test_a_column_of_sizes_is_not_taken_for_names(read):
    sized = town().rename(columns={"name": "label"}).assign(area=1.5)
    with pytest.warns(DataWarning, match="'label' of town.parquet was taken to name the areas"):
        assert "Mill" in read(sized).index
    with pytest.raises(InputError, match="no obvious column of names"):
        read(sized.assign(other=list("abcd")))


def test_points_are_refused(read):
    with pytest.raises(InputError, match="no polygons, only 'Point'"):
        read(town().set_geometry(town().centroid))


def test_an_unknown_or_absent_crs_is_refused(read):
    with pytest.raises(InputError, match="not a known coordinate system"):
        read(town(), crs="EPSG:0")
    with pytest.raises(InputError, match="areas_crs="):
        read(town().set_crs(None, allow_override=True))


def test_a_file_that_mixes_levels_is_noticed(read):
    with pytest.warns(DataWarning, match="on top of others: 'Ward'"):
        read(rows(["City", "Ward"], [block(0, 0, 5000), block(0, 0)]))
