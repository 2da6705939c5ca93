import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from libpysal import graph
from pyproj import Geod
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from shapely import box

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.ptngarch import network as module
from nyc_collisions.ptngarch.generators import band_network, block_network, random_network
from nyc_collisions.ptngarch.network import Network

NAMES = ["b", "d", "a", "c"]
MATRIX = np.array([[0, 2, 0, 0], [1, 0, 0, 0], [3, 0.5, 0, 0], [0, 0, 0, 0]])
FRAME = pd.DataFrame(MATRIX, NAMES, NAMES)
GRAPH = graph.Graph.from_sparse(sparse.csr_array(MATRIX), NAMES)


def through_parquet(folder):
    GRAPH.to_parquet(folder / "graph.parquet")
    return graph.read_parquet(folder / "graph.parquet")


@pytest.mark.filterwarnings("ignore:The weights matrix")
@pytest.mark.parametrize(
    "form",
    [
        through_parquet,
        lambda _: GRAPH.to_W(),
        lambda _: GRAPH.adjacency,
        lambda _: FRAME[sorted(NAMES)],
        lambda _: FRAME.stack().to_xarray(),
        lambda _: pa.Table.from_pandas(FRAME, preserve_index=False),
        lambda _: pa.Table.from_pandas(Network(MATRIX, NAMES).to_edges()),
    ],
    ids=["Graph", "W", "adjacency", "pandas", "xarray", "pyarrow matrix", "pyarrow edges"],
)
def test_every_labelled_form_is_matched_by_name(form, tmp_path):
    wanted = sorted(NAMES)
    found = Network.from_any(form(tmp_path), wanted).adjacency.toarray()
    assert found.tolist() == FRAME.loc[wanted, wanted].to_numpy().tolist()


def test_a_graph_from_parquet_keeps_every_border(tmp_path):
    squares = [box(x, y, x + 1, y + 1) for x in range(4) for y in range(3)]
    shapes = gpd.GeoSeries(squares, index=list("lkjihgfedcba"))
    graph.Graph.build_contiguity(shapes).to_parquet(tmp_path / "graph.parquet")
    edges = Network.from_any(graph.read_parquet(tmp_path / "graph.parquet")).to_edges()
    assert len(edges) == 17
    assert all(shapes[a].intersection(shapes[b]).length == 1 for a, b in edges.to_numpy())


def test_pairs_act_both_ways_unless_directed_and_may_have_weights():
    assert Network.from_edges([("a", "b", 2)]).adjacency.toarray().tolist() == [[0, 2], [2, 0]]
    one_way = Network.from_edges([("a", "b")], directed=True)
    assert one_way.adjacency.toarray().tolist() == [[0, 1], [0, 0]]


def test_a_column_of_truths_decides_in_memory_too():
    table = pd.DataFrame({"source": ["a", "a"], "target": ["b", "c"], "touch": [True, False]})
    with pytest.warns(DataWarning, match="'touch' decides"):
        assert Network.from_any(table).isolates == ("c",)


@pytest.mark.parametrize(
    ("edges", "cause"),
    [([("a", "b"), ("a",)], "pairs"), ([("a", None)], "lacks"), ([("a", "bb")], "mean 'b'")],
)
def test_unusable_edges_are_refused(edges, cause):
    with pytest.raises(InputError, match=cause):
        Network.from_edges(edges, ["a", "b"])


@given(st.sampled_from([random_network, block_network]), st.integers(0, 999), st.integers(1, 12))
def test_borders_crossed_are_the_shortest_paths(draw, seed, most):
    network = draw(30, seed=seed)
    steps = shortest_path(network.adjacency, unweighted=True)
    found = network.borders_crossed(most)
    assert (found.toarray() == np.where(steps <= most, steps, 0)).all()
    assert found.data.all()


def test_borders_crossed_stay_sparse_or_are_refused(monkeypatch):
    assert band_network(10_000, 1).borders_crossed(3).nnz == 2 * (9_999 + 9_998 + 9_997)
    monkeypatch.setattr(module, "MAX_LINKS", 100)
    with pytest.raises(InputError, match="too large"):
        band_network(30, 1).borders_crossed(3)


def scattered(*centre, degrees):
    """Forty named points, and the geodesic distances between them."""
    x, y = (np.random.default_rng(1).uniform(-degrees, degrees, (40, 2)) + np.array(centre)).T
    points = gpd.GeoSeries.from_xy((x + 180) % 360 - 180, y, crs="EPSG:4326")
    ends = np.broadcast_arrays(x[:, None], y[:, None], x, y)
    metres = Geod(ellps="WGS84").inv(*map(np.ravel, ends))[2].reshape(40, 40)
    return points, metres + np.diag(np.full(40, np.inf))


PLACES = [
    (-74, 40.7, 0.2, "EPSG:2263"),
    (19, 69.6, 0.2, "EPSG:3857"),
    (19, 69.6, 0.2, "EPSG:4326"),
    (180, -17, 1, "EPSG:4326"),
    (-95, 40, 25, "EPSG:4326"),
]


@pytest.mark.parametrize("place", PLACES)
def test_distances_are_metres_on_the_ground_in_any_system(place):
    points, metres = scattered(*place[:2], degrees=place[2])
    shapes, band = points.to_crs(place[3]), np.quantile(metres, 0.2) + 0.5
    nearest = metres <= np.sort(metres)[:, [2]]
    assert (Network.build_knn(shapes, 3).adjacency.toarray() == nearest).all()
    assert (Network.build_distance_band(shapes, band).adjacency.toarray() == (metres <= band)).all()


def test_an_enclave_with_the_same_centre_is_nearest():
    shapes = [box(0, 0, 9, 9) - box(3, 3, 6, 6), box(3, 3, 6, 6), box(9, 0, 90, 9)]
    rows = gpd.GeoDataFrame({"name": ["ring", "hole", "far"]}, geometry=shapes, crs="EPSG:3857")
    assert Network.build_distance_band(rows, 5, area_id="name").isolates == ("far",)
    edges = Network.build_knn(rows, 1, area_id="name").to_edges()
    assert list(edges["source"] + ">" + edges["target"]) == ["ring>hole", "hole>ring", "far>hole"]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda s: Network.build_knn(s.set_crs(None, allow_override=True), 1), "no coordinate"),
        (lambda s: Network.build_knn(s, 0), "at least 1"),
        (lambda s: Network.build_knn(s, 1, area_id="name"), "no column 'name'"),
        (lambda s: Network.build_knn(s.scale(1e3, 1e3, origin=(0, 0)), 1), "on the Earth"),
        (lambda s: Network.build_distance_band(s, -1), "above 0"),
        (lambda s: Network.build_distance_band("areas.shp", 1), "GeoDataFrame"),
    ],
)
def test_impossible_builds_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build(scattered(10, 50, degrees=1)[0])


def test_a_band_loses_no_pair_at_the_rim_of_a_continent():
    points = gpd.GeoSeries.from_xy([-45, -45, 45, 45], [0, 1, 0, 1], crs="EPSG:4326")
    assert [Network.build_distance_band(points, m).n_edges for m in (110_500, 110_600)] == [0, 2]
