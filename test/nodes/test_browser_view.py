"""The node `view`, seen through headless Chromium."""

import io
import re
import shutil
import socket
import sys
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

from ros_harness import PATIENCE_S

# isort: split
from geometry_msgs.msg import PoseWithCovarianceStamped

from real_messages import make
from tmirs_ros import msg
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.common import header_message, pose_with_covariance_message
from tmirs_ros.messages.radio import Installation, site_message
from tmirs_ros.model.pose import Pose

sync_api = pytest.importorskip("playwright.sync_api")
pytest.importorskip("viser")

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
MARKUP = "<b id=named>rx</b> {window.named = 1}"


@pytest.fixture
def page():
    if CHROMIUM is None:
        pytest.skip("needs chromium on PATH (on Debian: apt install chromium)")
    with sync_api.sync_playwright() as playwright:
        arguments = [
            "--enable-unsafe-swiftshader",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        try:
            browser = playwright.chromium.launch(executable_path=CHROMIUM, args=arguments)
        except sync_api.Error as error:  # Ubuntu's is a stub until its snap is installed
            pytest.skip(f"{CHROMIUM} does not start: {error.message.splitlines()[0]}")
        page = browser.new_page(viewport={"width": 640, "height": 400})
        page.set_default_timeout(1000 * PATIENCE_S)
        yield page
        browser.close()


def served_url(ros, process):
    return ros.wait_until(lambda: re.search(r"http://\S+", process.output), "the page's address")[0]


def green_pixels(page):
    """In the scene, only links in use are green."""
    scene = page.screenshot(
        style="body * {visibility: hidden !important} body canvas {visibility: visible !important}"
    )
    red, green, blue = np.asarray(Image.open(io.BytesIO(scene)).convert("RGB"), int).T
    return int(((green > red + 50) & (green > blue + 30)).sum())


def test_a_fleet_is_drawn_from_this_computer_alone_and_names_stay_text(ros, page):
    view = ros.start("view", port=20000 + 10 * ros.domain, rate_hz=2)
    known = Installation.from_scene(load_scene("uav"))
    stations = [
        known.site.transmitter,
        replace(known.site.receivers[0], name=MARKUP),
        *known.site.receivers[1:],
    ]
    site = site_message(make, replace(known, site=known.site.with_stations(stations)))
    links = [
        msg.Link(receiver=station.name, status="used", heard=True, snr_db=55.0) for station in stations[1:]
    ]
    outputs = {}
    for name in ("alpha", "bravo"):
        ros.publisher(msg.Site, f"{name}/site", latched=True).publish(site)
        outputs[name] = (
            ros.publisher(PoseWithCovarianceStamped, f"{name}/pose"),
            ros.publisher(msg.TrackerStatus, f"{name}/status"),
        )
    states = {"alpha": "track", "bravo": "track"}

    def fly():
        header = header_message(make, 10**9, "map")
        for x, (name, (poses, statuses)) in zip((-5.0, 5.0), outputs.items(), strict=True):
            placed = pose_with_covariance_message(make, Pose(np.array([x, 0.0, 17.0])), 1e-4 * np.eye(6))
            poses.publish(PoseWithCovarianceStamped(header=header, pose=placed))
            statuses.publish(msg.TrackerStatus(header=header, state=states[name], links=links))

    def wait_for_states(*starts):
        texts = "[...document.querySelectorAll('textarea')].map(field => field.value)"
        shown = f"starts => starts.every(start => {texts}.some(text => text.startsWith(start)))"
        page.wait_for_function(shown, arg=starts, polling=200)

    ros.node.create_timer(0.1, fly)
    addresses, errors = [], []
    page.on("request", lambda request: addresses.append(request.url))
    page.on("websocket", lambda channel: addresses.append(channel.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(served_url(ros, view))
    wait_for_states("alpha: track\n1.7 cm, 0.99 deg", "bravo: track")
    ros.wait_until(lambda: green_pixels(page) > 50, "the links")

    states.update(alpha="lost", bravo=MARKUP)
    wait_for_states("alpha: lost", f"bravo: {MARKUP}")
    states.update(bravo="search")
    ros.wait_until(lambda: green_pixels(page) == 0, "the links to vanish")
    assert page.evaluate("window.named === undefined") and errors == []
    assert {urlsplit(url).hostname for url in addresses if not url.startswith(("data:", "blob:"))} == {
        "127.0.0.1"
    }
    assert view.stop() == 0 and "Traceback" not in view.output


def test_it_listens_on_loopback_beside_a_taken_port_and_opens_a_browser(ros, tmp_path):
    opener = tmp_path / "browser"
    opener.write_text(
        f'#!/bin/sh\necho "$1" > {tmp_path}/opening && mv {tmp_path}/opening {tmp_path}/opened\n'
    )
    opener.chmod(0o755)
    ros.environment["BROWSER"] = str(opener)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        url = served_url(ros, ros.start("view", port=taken.getsockname()[1], open_browser=True))
        assert urlsplit(url).port > taken.getsockname()[1]
    ros.wait_until((tmp_path / "opened").exists, "the browser")
    assert (tmp_path / "opened").read_text().strip() == url
    with open("/proc/net/tcp") as table:
        listening = [row[1] for row in map(str.split, table) if row[3] == "0A"]
    port = f":{urlsplit(url).port:04X}"
    assert [address for address in listening if address.endswith(port)] == [f"0100007F{port}"]


def test_the_demo_serves_the_page_and_takes_it_along(ros, tmp_path):
    ros.environment["BROWSER"] = "true"
    demo = ros.run(
        [sys.executable, "-m", "tmirs_ros.demo", "--view", "--no-markers", "--out", tmp_path / "out"]
    )
    address = "127.0.0.1", urlsplit(served_url(ros, demo)).port
    socket.create_connection(address).close()
    assert demo.stop() == 0 and "Traceback" not in demo.output
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(address)
