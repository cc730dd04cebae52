"""The buildings of tests/cli on level ground, where a copy of the site looks exactly like it."""

import functools
from unittest import mock

import scene
from plot_test import level_height, walls

PLACE: scene.Place = scene.PLACES[0]


@functools.cache
def survey() -> list[scene.Point]:
    with mock.patch.object(scene, "height", level_height):
        return [*scene.survey.__wrapped__(), *walls()]


def twin_survey() -> list[scene.Point]:
    """The yard, and its copy to the east."""
    return survey() + [(x + scene.SIZE_M, y, z) for x, y, z in survey()]


@functools.cache
def scan(place: scene.Place = PLACE) -> list[scene.Point]:
    with mock.patch.object(scene, "height", level_height):
        return scene.scan.__wrapped__(place)
