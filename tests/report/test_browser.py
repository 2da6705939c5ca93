"""The town's page in headless Chromium."""

import shutil

import pytest

from tests.report.town import ISLAND, NAMES, SURGE, SURGE_AREA, town_counts

sync_api = pytest.importorskip("playwright.sync_api")
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


@pytest.fixture(scope="module")
def browser():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        pytest.skip("Chromium is not installed")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def visit(browser, town_report, tmp_path):
    """Open a copy of the page alone in a folder; fail on any error, dialog or other request."""
    address = shutil.copy(town_report / "index.html", tmp_path / "index.html").as_uri()
    faults, pages = [], []

    def open_page(**options):
        page = browser.new_page(offline=True, **options)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda fault: faults.append(fault))
        page.on("dialog", lambda fault: faults.append(fault))
        page.on("request", lambda r: r.url.startswith((address, "data:")) or faults.append(r.url))
        page.goto(address)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def shape_of(page, name):
    return page.locator(f'#area-map [data-area="{sorted(NAMES).index(name)}"]')


def test_a_click_on_the_map_changes_the_panel(visit):
    page = visit()
    assert page.inner_text("#area-name") == "All areas"
    before = [page.inner_html(plot) for plot in ("#area-series", "#area-forecast")]
    shape_of(page, SURGE_AREA).click()
    assert page.inner_text("#area-name") == SURGE_AREA
    assert page.inner_text("#area-list option:checked") == SURGE_AREA
    assert page.inner_html("#area-series") not in before
    assert page.inner_html("#area-forecast") not in before
    assert page.locator("#area-series .unusual").count() == 1
    assert page.locator("#area-unusual td").all_inner_texts()[:2] == ["Wed 15 Mar 2023", f"{SURGE}"]


def test_every_name_in_the_list_stays_text_and_brings_its_own_numbers(visit):
    page = visit()
    for name, total in town_counts().sum().items():
        page.select_option("#area-list", label=name)
        assert page.inner_text("#area-name") == name
        assert page.locator("#area-name *").count() == 0
        assert page.inner_text("#area-facts").startswith(f"{total:,} events")
        assert page.get_attribute("#area-outline", "d") == shape_of(page, name).get_attribute("d")


def test_neighbours_can_be_followed(visit):
    page = visit()
    page.select_option("#area-list", label=NAMES[0])
    neighbours = page.locator("#area-neighbours button")
    assert sorted(neighbours.all_inner_texts()) == sorted([NAMES[1], NAMES[4]])
    neighbours.get_by_text(NAMES[4]).click()
    assert page.inner_text("#area-name") == NAMES[4]
    page.select_option("#area-list", label=ISLAND)
    assert neighbours.count() == 0


def test_pointing_at_the_series_reads_its_values(visit):
    page = visit()
    page.hover("#area-series", position={"x": 1, "y": 60})
    first = town_counts().iloc[0].sum()
    assert page.text_content("#area-series .reading") == f"Mon 2 Jan 2023: {first}"


def test_a_phone_needs_no_sideways_scrolling(visit):
    page = visit(viewport={"width": 360, "height": 740}, has_touch=True)
    shape_of(page, ISLAND).tap()
    assert page.inner_text("#area-name") == ISLAND
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_without_scripts_the_figures_remain_and_each_has_alt_text(visit):
    page = visit(java_script_enabled=False)
    assert not page.is_visible("#explorer")
    assert page.is_visible("#explore .note")
    images = page.locator("img").all()
    assert len(images) > 20
    assert images[0].is_visible()
    assert all(len(image.get_attribute("alt")) > 20 for image in images)


def test_print_hides_the_controls_and_keeps_the_plots(visit):
    page = visit()
    page.emulate_media(media="print")
    assert not page.is_visible("#area-list")
    assert not page.is_visible("nav")
    assert page.is_visible("#area-series")


def test_the_first_screen_holds_the_findings_the_series_and_the_map(visit):
    page = visit(viewport={"width": 1280, "height": 720})
    parts = page.locator("#findings dd, #findings img").all()
    assert len(parts) == 6 + 2
    assert max(box["y"] + box["height"] for box in (part.bounding_box() for part in parts)) < 720


def test_checks_are_folded_until_a_link_leads_to_them_or_the_page_is_printed(visit):
    page = visit()
    assert not page.is_visible("#table-estimates")
    page.click('nav a[href="#model"]')
    page.wait_for_selector("#table-estimates")
    assert not page.is_visible("#table-models")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("details[open]").count() == 1


def test_the_map_switches_its_colours_and_its_legend(visit):
    page, totals = visit(), town_counts().sum()
    assert page.inner_text("#legend-high") == f"{totals.max():,}"
    assert shape_of(page, ISLAND).text_content() == f"{ISLAND}: {totals[ISLAND]}"
    before = shape_of(page, NAMES[0]).get_attribute("fill")
    page.get_by_role("button", name="Trend").click()
    assert page.inner_text("#legend-label").startswith("Trend")
    assert page.inner_text("#area-layers [aria-pressed=true]") == "Trend"
    assert shape_of(page, NAMES[0]).get_attribute("fill") != before
