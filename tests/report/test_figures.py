import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy import stats
from scipy.spatial.distance import pdist

from nyc_collisions import PTNGARCH, InputError, Network
from nyc_collisions.ptngarch.forecast import Forecast
from nyc_collisions.report import figures
from nyc_collisions.report.drawing import draw_areas
from nyc_collisions.report.figures.axes import legend_above
from nyc_collisions.report.figures.layout import graph_layout, outlines
from nyc_collisions.report.figures.maps import colour_scale
from tests.report.town import AWKWARD, NAMES, town_counts, town_shapes


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure()).figure.subplots()


def test_a_figure_makes_its_own_axes_and_leaves_the_users_settings_alone():
    before = dict(pyplot.rcParams)
    made = figures.plot_series(town_counts()[NAMES[0]])
    assert pyplot.fignum_exists(made.figure.number)
    pyplot.close(made.figure)
    assert {**pyplot.rcParams, "backend": None} == {**before, "backend": None}


@pytest.mark.parametrize("name", ["$a$", r"$\frac{$", "50%_x"])
def test_a_name_is_drawn_as_text_and_not_as_mathematics(ax, name):
    assert figures.plot_series(town_counts(20)[name], ax=ax) is ax
    ax.figure.canvas.draw()
    (title,) = [text for text in ax.findobj(pyplot.Text) if text.get_text() == name]
    assert not title.get_parse_math()


def test_long_names_that_differ_at_the_end_stay_apart(ax):
    figures.plot_histogram(pd.Series([1, 2], name="Very " * 40 + "North"), ax=ax)
    assert ax.get_title("left").endswith("North")
    assert len(ax.get_title("left")) < 80


@pytest.mark.parametrize("mean", [0.02, 4, 5000])
def test_a_histogram_holds_every_count_and_the_poisson_mass(ax, mean):
    counts = pd.Series(np.random.default_rng(1).poisson(mean, 400))
    figures.plot_histogram(counts, ax=ax)
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1)
    assert len(ax.patches) <= 31
    x, mass = ax.lines[0].get_data()
    assert mass.sum() == pytest.approx(1, abs=0.01)
    if mean < 10:
        assert mass == pytest.approx(stats.poisson.pmf(x, counts.mean()))


def test_fitted_values_and_rings_are_matched_by_date(ax):
    counts = town_counts(10)[NAMES[0]]
    figures.plot_series(counts, counts.iloc[:1:-1] + 0.5, unusual=counts.index[[4]], ax=ax)
    _, fitted, rings = (line.get_ydata() for line in ax.lines)
    assert np.isnan(fitted[:2]).all()
    assert list(fitted[2:]) == list(counts.iloc[2:] + 0.5)
    assert list(rings) == [counts.iloc[4]]


def test_the_fan_of_the_total_comes_from_summed_paths(ax):
    first = np.arange(101)[:, None].repeat(3, axis=1)
    forecast = Forecast(np.stack([first, 100 - first], axis=2), pd.RangeIndex(3), ["a", "b"])
    figures.plot_forecast(forecast, ax=ax)
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {100}
    figures.plot_forecast(forecast, area="a", ax=ax)
    assert set(ax.collections[2].get_paths()[0].vertices[:, 1]) == {5, 95}
    with pytest.raises(InputError, match="no area 'c'"):
        figures.plot_forecast(forecast, area="c", ax=ax)


def test_dots_lie_in_their_own_shapes_whatever_the_order(ax):
    network = Network.from_edges([AWKWARD[:2]], names=NAMES[::-1])
    figures.plot_network(network, town_shapes(), ax=ax)
    dots = shapely.points(ax.collections[-1].get_offsets())
    assert shapely.contains(town_shapes().geometry[NAMES[::-1]].to_numpy(), dots).all()
    assert len({tuple(end) for line in ax.collections[-2].get_segments() for end in line}) == 2


def test_a_map_colours_by_name_and_names_a_missing_shape(ax):
    values = pd.Series({NAMES[3]: 9.0, NAMES[0]: 1.0})
    figures.plot_map(values, town_shapes(), ax=ax)
    shapes = ax.collections[-1]
    darkest = shapes.get_paths()[shapes.get_facecolors().sum(axis=1).argmin()]
    assert darkest.vertices[:, 0].min() == pytest.approx(0.03)
    with pytest.raises(InputError, match="no shape for 'Atlantis'"):
        figures.plot_map(pd.Series({"Atlantis": 1}), town_shapes(), ax=ax)


def test_without_shapes_a_chain_is_laid_out_straight_and_islands_apart():
    chain = graph_layout(Network.from_edges(itertools.pairwise("abcdef")))
    assert np.linalg.norm(chain[0] - chain[-1]) == pytest.approx(5, rel=0.02)
    assert pdist(graph_layout(Network(np.zeros((12, 12))))).min() > 0.3


def test_shapes_on_both_sides_of_the_date_line_stay_together():
    shapes = town_shapes().iloc[:2]
    shapes.geometry = [shapely.box(179, -17, 180, -16), shapely.box(-180, -17, -179, -16)]
    assert list(outlines(shapes, []).total_bounds[::2]) == [179, 181]


def test_the_explorers_map_has_north_up_and_left_out_areas_behind():
    drawing = draw_areas(AWKWARD, town_shapes())
    assert drawing.box == "0 0 2000 667"
    starts = [int(path[1:].partition("l")[0].split(",")[1]) for path in drawing.areas]
    assert min(starts[:4]) >= max(starts[4:])
    assert drawing.backdrop.count("M") == 1


def test_a_hole_in_a_shape_stays_empty(ax):
    shapes = town_shapes().iloc[:1]
    ring = shapely.box(0, 0, 3, 3).exterior.coords, [shapely.box(1, 1, 2, 2).exterior.coords]
    shapes.geometry = [shapely.Polygon(*ring)]
    figures.plot_map(pd.Series(1.0, shapes.index), shapes, ax=ax)
    ax.figure.canvas.draw()
    image = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    x, y = ax.transData.transform([(1.5, 1.5), (0.5, 1.5)]).astype(int).T
    assert list(image[y, x].min(axis=1) == 255) == [True, False]


def test_one_wild_area_does_not_leave_the_others_one_colour():
    assert colour_scale(pd.Series([*range(1, 41), 1e9])).get_clim() == (0, 78)
    assert colour_scale(pd.Series([1, np.nan, 4])).get_clim() == (0, 4)
    assert colour_scale(pd.Series([-80, 400]), 0, limit=100).get_clim() == (-100, 100)


def test_unknown_counts_are_gaps_and_not_zeros(ax):
    counts = town_counts(6).astype(float) + 1
    counts.iloc[[1, 3], 0] = np.nan
    figures.plot_course(counts[NAMES[0]], ax=ax)
    line, dots = (np.asarray(each.get_ydata()) for each in ax.lines)
    assert list(np.flatnonzero(np.isnan(line))) == [1, 3]
    assert list(dots) == list(counts.iloc[[0, 2], 0])
    figures.plot_histogram(counts[NAMES[0]], ax=(other := ax.figure.add_subplot()))
    assert sum(bar.get_height() for bar in other.patches) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::nyc_collisions.errors.NycCollisionsWarning")
@pytest.mark.parametrize("area", [None, NAMES[2]])
def test_the_stack_of_parts_reaches_the_fitted_mean(ax, area):
    network = Network.from_edges(itertools.pairwise(NAMES))
    result = PTNGARCH(town_counts(60), network).fit()
    figures.plot_parts(result, area, ax=ax)
    fitted = result.fittedvalues.sum(axis=1) if area is None else result.fittedvalues[area]
    outline = pd.DataFrame(ax.collections[-1].get_paths()[0].vertices)
    assert outline.groupby(0)[1].max().to_numpy() == pytest.approx(fitted)
    with pytest.raises(InputError, match="no area 'Atlantis'"):
        figures.plot_parts(result, "Atlantis")


@pytest.mark.parametrize("lines", [1, 3, 5, 7])
def test_a_legend_stays_inside_its_axes_and_above_the_data(ax, lines):
    ax.figure.set_size_inches(3.6, 2.4)
    for number in range(lines):
        ax.plot([0, 1], label=f"A rival model, {number}")
    legend_above(ax)
    ax.figure.canvas.draw()
    keys = ax.get_legend().get_window_extent()
    assert len(ax.get_legend().get_texts()) == lines
    assert keys.x0 >= ax.bbox.x0
    assert keys.y0 >= ax.transData.transform((1, 1))[1]
