import warnings

from nyc_collisions.report.charts import Chart, half_page
from nyc_collisions.report.figures.axes import set_title
from nyc_collisions.report.fonts import HOUSE_FONT, families_for, undrawable_note
from nyc_collisions.report.style import house_style

NO_FONT_HAS = "\U00013000\U00012000\U00018b00"  # Hieroglyph, cuneiform and Khitan.
IN_MATPLOTLIBS_OTHER_FONTS = "\N{MATHEMATICAL SCRIPT CAPITAL A}"


def test_a_font_is_found_for_letters_that_the_house_font_lacks():
    assert families_for("Gòtic Арбат") == [HOUSE_FONT]
    assert len(families_for(IN_MATPLOTLIBS_OTHER_FONTS)) == 2
    assert undrawable_note(["Арбат", IN_MATPLOTLIBS_OTHER_FONTS]) is None


def test_a_name_that_no_font_has_is_named_once_and_drawn_quietly(tmp_path):
    note = undrawable_note(["Mill", NO_FONT_HAS, NO_FONT_HAS])
    assert (note.count(NO_FONT_HAS), note.count("Mill")) == (1, 0)
    with warnings.catch_warnings(record=True) as issued, house_style([NO_FONT_HAS]):
        figure, ax = half_page(1)
        set_title(ax, NO_FONT_HAS)
        Chart("name", "", figure, "").save(tmp_path)
    assert issued == []
