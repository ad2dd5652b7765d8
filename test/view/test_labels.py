"""Labels keep clear of each other and of the vehicles."""

import itertools

import numpy as np
import pytest

from tmirs_ros.estimation.results import Link
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.view.camera import Camera
from tmirs_ros.view.labels import LabelLayout
from tmirs_ros.view.painter import _font
from tmirs_ros.view.vehicle import VehiclePicture, labels_of

SIZE = (900, 760)


def flying(name, time_s):
    scene, pictures = load_scene(name), []
    for number, (vehicle, own) in enumerate(scene.vehicle_scenes.items()):
        path = load_trajectory(own)
        pictures.append(picture := VehiclePicture(scene.site, vehicle, number))
        picture.add_pose(time_s, pose_at(path, time_s), 1e-4 * np.eye(6))
        picture.add_state(time_s, "track", [Link(one.name, "used", 50.0) for one in scene.site.receivers])
    return pictures


@pytest.mark.parametrize(("scene", "time_s"), [("pad", 0.0), ("pad", 15.0), ("fleet", 1.0), ("fleet", 6.0)])
def test_no_label_covers_another_or_a_vehicle(scene, time_s):
    pictures = flying(scene, time_s)
    camera = Camera.for_site(pictures[0].site)
    shapes = LabelLayout().shapes(labels_of(pictures), camera, SIZE)
    texts = [shape for shape in shapes.values() if shape.kind == "text"]
    assert {"rx1", "rx3", "rx4"} | {one.name for one in pictures if one.name} <= {
        shape.text.split()[0] for shape in texts
    }

    def pixels(place):
        return camera.project(place)[0] * SIZE[1] / 2

    # The font is the film's, which is painted at twice its size.
    boxes = [(pixels(one.pose.position), np.array([_font().getlength(one.text) / 4, 8])) for one in texts]
    for (first, first_half), (second, second_half) in itertools.combinations(boxes, 2):
        assert (np.abs(first - second) > first_half + second_half).any()
    for picture, (centre, half) in itertools.product(pictures, boxes):
        for key, part in picture.on_board().items():
            if key[0] == "vehicle":
                assert (np.abs(pixels(part.placed(picture.pose).pose.position) - centre) > half).any()


def test_a_line_leads_from_each_name_to_its_own_vehicle():
    pictures = flying("fleet", 3.0)
    shapes = LabelLayout().shapes(labels_of(pictures), Camera.for_site(pictures[0].site), SIZE)
    for number, picture in enumerate(pictures):
        label, (start, end) = shapes["labels", number], shapes["leaders", number].points
        assert label.text == picture.name and start == pytest.approx(picture.pose.position)
        assert np.cross(end - start, label.pose.position - start) == pytest.approx(0, abs=1e-9)
