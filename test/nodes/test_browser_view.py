"""The node `view`, seen through headless Chromium."""

import io
import itertools
import math
import os
import re
import shutil
import signal
import socket
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

from ros_harness import PATIENCE_S, wait_until

# isort: split
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from real_messages import make
from tmirs_ros import msg
from tmirs_ros.demo import audience
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.common import header_message, pose_with_covariance_message
from tmirs_ros.messages.radio import Installation, site_message
from tmirs_ros.model.pose import Pose

sync_api = pytest.importorskip("playwright.sync_api")
pytest.importorskip("viser")

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
MARKUP = "<b id=named>rx</b> {window.named = 1}"


@pytest.fixture
def browser():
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
        context = browser.new_context(viewport={"width": 640, "height": 400})
        context.set_default_timeout(1000 * PATIENCE_S)
        yield context
        browser.close()


def served_url(ros, process):
    return ros.wait_until(lambda: re.search(r"http://\S+", process.output), "the page's address")[0]


def scene_colours(page):
    """Red, green and blue, each by column and row."""
    scene = page.screenshot(
        style="body * {visibility: hidden !important} body canvas {visibility: visible !important}"
    )
    return np.asarray(Image.open(io.BytesIO(scene)).convert("RGB"), int).T


def green_pixels(page):
    """In the scene, only links in use are green."""
    red, green, blue = scene_colours(page)
    return int(((green > red + 50) & (green > blue + 30)).sum())


def words_on(page):
    return " ".join(page.inner_text("body").split())


def wait_for_words(page, *phrases):
    wait_until(lambda: all(map(words_on(page).__contains__, phrases)), f"{phrases} on the page", poll=0.3)


def start_fleet(ros, receiver="rx1"):
    """Two vehicles that fly along y at 1 m/s, 3 cm from where they are said to be. Gives their states."""
    known = Installation.from_scene(load_scene("uav"))
    stations = [
        known.site.transmitter,
        replace(known.site.receivers[0], name=receiver),
        *known.site.receivers[1:],
    ]
    site = site_message(make, replace(known, site=known.site.with_stations(stations)))
    links = [
        msg.Link(receiver=station.name, status="used", heard=True, snr_db=55.0) for station in stations[1:]
    ]
    kinds = {"ground_truth": Odometry, "pose": PoseWithCovarianceStamped, "status": msg.TrackerStatus}
    states, outputs, steps = {"alpha": "track", "bravo": "track"}, {}, itertools.count(1)
    for name in states:
        ros.publisher(msg.Site, f"{name}/site", latched=True).publish(site)
        outputs[name] = [ros.publisher(kind, f"{name}/{topic}") for topic, kind in kinds.items()]

    def at(time_s, x):
        pose = Pose(np.array([x, 3.0 * math.sin(time_s / 3.0), 17.0]))
        placed = pose_with_covariance_message(make, pose, 1e-4 * np.eye(6))
        return {"header": header_message(make, round(time_s * 1e9), "map"), "pose": placed}

    def fly():
        time_s = 0.1 * next(steps)
        for x, (name, (truths, poses, statuses)) in zip((-5.0, 5.0), outputs.items(), strict=True):
            truth, estimate = Odometry(**at(time_s + 0.05, x + 0.03)), at(time_s, x)
            truth.twist.twist.linear.y = math.cos((time_s + 0.05) / 3.0)
            truths.publish(truth)
            if states[name]:
                poses.publish(PoseWithCovarianceStamped(**estimate))
                statuses.publish(
                    msg.TrackerStatus(header=estimate["header"], state=states[name], links=links)
                )

    ros.node.create_timer(0.1, fly)
    return states


def choose(page, camera):
    page.locator("input[role=combobox]:visible").dispatch_event("click")
    page.get_by_role("option", name=camera).dispatch_event("click")


def test_a_fleet_is_drawn_from_this_computer_alone_and_names_stay_text(ros, browser):
    view, page = ros.start("view", port=20000 + 10 * ros.domain, rate_hz=2), browser.new_page()
    states = start_fleet(ros, MARKUP)
    hint = DiagnosticStatus(name="tmirs/bravo/estimator: tracking", values=[KeyValue(key=f"hint: {MARKUP}")])
    diagnostics = ros.publisher(DiagnosticArray, "/diagnostics")
    ros.node.create_timer(0.5, lambda: diagnostics.publish(DiagnosticArray(status=[hint])))
    addresses, errors = [], []
    page.on("request", lambda request: addresses.append(request.url))
    page.on("websocket", lambda channel: addresses.append(channel.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(served_url(ros, view))
    wait_for_words(page, "Claimed error True error alpha track 1.7 cm 3.0 cm", f"Hint for bravo: {MARKUP}")
    ros.wait_until(lambda: green_pixels(page) > 50, "the links")
    choose(page, "Beside alpha")
    wait_for_words(page, "Position -5.00, ", "Claimed error 1.7 cm, 0.99°", f"{MARKUP} 55 dB", "Legend")

    states.update(alpha="lost", bravo=MARKUP)
    wait_for_words(page, "alpha lost", f"bravo {MARKUP}")
    chips = page.locator(".live .state").evaluate_all("all => all.map(one => one.style.background)")
    assert chips[0] != chips[1]
    states.update(alpha="", bravo="")
    wait_for_words(page, "The estimator has fallen silent", "alpha no sweeps")
    ros.wait_until(lambda: green_pixels(page) == 0, "the links to vanish")
    assert page.evaluate("window.named === undefined") and errors == []
    assert {urlsplit(url).hostname for url in addresses if not url.startswith(("data:", "blob:"))} == {
        "127.0.0.1"
    }
    assert view.stop() == 0 and "Traceback" not in view.output
    wait_for_words(page, "The view has been stopped.", "alpha ended")


def seen(page):
    """The eye, what it looks at, and the two vehicles, in the renderer's own frame."""
    script = """() => {
        const {camera, cameraControl, nodeRefFromName} = window.__viserMutable ?? {};
        const bodies = ["/map/body0", "/map/body1"].map(name => nodeRefFromName?.[name]);
        return bodies.every(Boolean) && [
            cameraControl.getPosition(camera.position.clone()),
            cameraControl.getTarget(camera.position.clone()),
            ...bodies.map(body => body.getWorldPosition(camera.position.clone())),
        ].map(place => place.toArray());
    }"""
    return np.array(page.wait_for_function(script, polling=300).json_value())


def let_it_fly(page):
    times = set()
    wait_until(lambda: times.add(re.search(r"\S+ s since", words_on(page))[0]) or len(times) > 4, poll=0.5)


def wait_for_camera(page, condition, what):
    return wait_until(lambda: condition(*(places := seen(page))) and [places], what, poll=0.3)[0]


@pytest.mark.long
def test_each_tab_has_a_camera_of_its_own_which_outlasts_the_flight_and_a_reload(ros, browser):
    view, states = ros.start("view", port=20000 + 10 * ros.domain, rate_hz=3), start_fleet(ros)
    page, other = browser.new_page(), browser.new_page()
    for tab in (page, other):
        tab.goto(served_url(ros, view))
        wait_for_words(tab, "alpha track", "bravo track")
    whole = wait_for_camera(other, lambda eye, aim, *_: math.dist(eye, aim) > 40, "the whole site")[:2]
    choose(page, "Beside alpha")
    first = wait_for_camera(
        page, lambda eye, aim, alpha, _: math.dist(aim, alpha) < 0.01 and math.dist(eye, aim) < 25, "alpha"
    )[0]
    page.mouse.move(100, 330)
    page.mouse.down()
    page.mouse.move(180, 330, steps=2)
    page.mouse.up()
    page.mouse.wheel(0, -300)
    turned = wait_for_camera(page, lambda eye, *_: math.hypot(*eye) < 0.99 * math.hypot(*first), "the zoom")[
        0
    ]
    assert turned @ first < 0.9 * math.hypot(*turned) * math.hypot(*first)
    let_it_fly(page)
    eye, aim, alpha, _ = seen(page)
    assert eye == pytest.approx(turned, abs=0.01) and aim == pytest.approx(alpha, abs=0.01)
    assert seen(other)[:2] == pytest.approx(whole, abs=0.01) and "Position" not in words_on(other)
    other.close()
    let_it_fly(page)

    page.reload()
    wait_for_camera(
        page, lambda eye, aim, alpha, _: math.dist(aim, alpha) + math.dist(eye, turned) < 0.5, "the same view"
    )
    states.update(bravo="search")
    wait_for_words(page, "bravo search")
    choose(page, "Beside bravo")
    wait_for_words(page, "bravo has no pose")
    wait_for_camera(
        page, lambda eye, aim, alpha, _: math.dist(eye, whole[0]) < 0.1 < math.dist(aim, alpha), "the site"
    )
    states.update(bravo="track")
    wait_for_camera(page, lambda eye, aim, _, bravo: math.dist(aim, bravo) < 0.01, "bravo")

    view.kill()
    wait_for_words(page, "no longer live")
    assert "Claimed error 1.7" not in words_on(page)


@pytest.mark.long
@pytest.mark.parametrize(
    ("victim", "words"),
    [
        ("", "The flight ended after 3.0 s."),
        ("estimator", "The estimator stopped"),
        ("all", "was interrupted"),
    ],
)
def test_the_flight_waits_for_the_page_which_ends_with_what_happened(ros, browser, tmp_path, victim, words):
    ros.environment["BROWSER"] = "true"
    options = ["--view", "--no-markers", "--lockstep", "--duration", 60 if victim else 3]
    demo, page = (
        ros.run([sys.executable, "-m", "tmirs_ros.demo", *options, "--out", tmp_path]),
        browser.new_page(),
    )
    ros.wait_until(lambda: "waiting for the page" in demo.output and "receivers" in demo.output, "the nodes")
    assert " cm " not in demo.output
    demo.may_exit = True
    page.goto(served_url(ros, demo))
    if victim:
        wait_for_words(page, "State track", "True error")
        assert wait_until(lambda: green_pixels(page), "the links")
        children = Path(f"/proc/{demo.pid}/task/{demo.pid}/children").read_text().split()
        (estimator,) = (pid for pid in children if "/estimator" in Path(f"/proc/{pid}/cmdline").read_text())
        os.kill(*((-demo.pid, signal.SIGINT) if victim == "all" else (int(estimator), signal.SIGKILL)))
    assert demo.wait() == (victim == "estimator") and "Traceback" not in demo.output
    wait_for_words(page, words, f"The report is {tmp_path / 'report.html'}", "State ended")
    wait_until(lambda: green_pixels(page) == 0, "the links to vanish")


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


def test_a_flight_that_nobody_watches_starts_after_a_while(ros, monkeypatch):
    waiting = audience.Audience(ros.node)
    assert waiting.awaited() == "the nodes"
    ros.listen(String, "_ending")
    ros.wait_until(lambda: "page" in waiting.awaited(), "the view to be found")
    later_s = time.monotonic() + 31.0
    monkeypatch.setattr(audience, "time", SimpleNamespace(monotonic=lambda: later_s))
    assert waiting.awaited() == ""
