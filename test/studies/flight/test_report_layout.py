"""Names in the figures, and the pages as headless Chromium lays them out."""

import shutil
from dataclasses import replace
from itertools import combinations

import pytest
from matplotlib.text import Text
from written_flights import written

from fleets import fleet_of
from stored_files import SMALL_SCENE
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.world import World, WorldBox
from tmirs_ros.studies.figures import png_bytes
from tmirs_ros.studies.flight.comparison import write_comparison
from tmirs_ros.studies.flight.figures import path_figure
from tmirs_ros.studies.flight.fleet_figures import fleet_path_figure
from tmirs_ros.studies.flight.fleet_report import write_fleet
from tmirs_ros.studies.flight.report import write_flight

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
WORLD = World(
    (WorldBox("a_rack_with_a_name_that_is_far_wider_than_a_telephone", (0, 0, 5), (9, 9, 1), "metal"),)
)


def huddle(scene):
    """All but the first end at one place."""
    return {
        name: written(own, 0.2, place=lambda t, first=name == "v1": (8 * first + t, 0, 12))
        for name, own in scene.vehicle_scenes.items()
    }


def assert_apart(figure, axes, names):
    png_bytes(figure)
    assert sorted(text.get_text() for text in axes.texts) == sorted(names)
    boxes = [Text.get_window_extent(text) for text in axes.texts]  # without the line to its point
    assert not [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("count", [8, 32])
def test_no_two_vehicles_share_a_colour_or_a_place_for_their_names(count):
    scene = fleet_of(count)
    logs = huddle(scene)
    figure = fleet_path_figure(scene, {name: log.timed_rows() for name, log in logs.items()})
    assert_apart(figure, figure.axes[0], logs)
    assert len({text.get_color() for text in figure.axes[0].texts}) == count


def test_the_names_of_a_pads_stations_stay_apart():
    scene = load_scene("pad")
    figure = path_figure(scene, written(scene, 0.1).rows())
    assert_apart(figure, figure.axes[0], [station.name for station in scene.site.stations])


@pytest.fixture
def page():
    sync_api = pytest.importorskip("playwright.sync_api")
    if CHROMIUM is None:
        pytest.skip("needs chromium on PATH (on Debian: apt install chromium)")
    with sync_api.sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(
                executable_path=CHROMIUM, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
            )
        except sync_api.Error as error:  # Ubuntu's is a stub until its snap is installed
            pytest.skip(f"{CHROMIUM} does not start: {error.message.splitlines()[0]}")
        yield browser.new_page()
        browser.close()


def test_the_verdict_is_on_the_first_screen_and_no_page_scrolls_sideways(page, tmp_path):
    fleet = replace(fleet_of(2), world=WORLD)
    lost = written(replace(SMALL_SCENE, name="x" * 60, world=WORLD), 0.2, [(0, 1)])
    for folder in ("alone", "modes", "v1", "v2"):
        (tmp_path / folder).mkdir()
    for report in (
        write_flight(lost, tmp_path / "alone"),
        write_comparison([lost] * 3, tmp_path / "modes"),
        write_fleet(fleet, huddle(fleet), tmp_path),
    ):
        page.goto(report.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        for width in (360, 600, 800):
            page.set_viewport_size({"width": width, "height": 640})
            assert page.evaluate("document.documentElement.scrollWidth") <= width, report
            assert page.locator(".verdict strong").bounding_box()["y"] < 320
