"""A real server with the command-line tests' site on it, and a short drive there."""

import math
import shutil

import numpy as np
import scene
from numpy.typing import NDArray
from program import CommandTest

from terrafix import Answer, Client, Prior, Scan, ScanPart, Status

PERIOD_S = 0.1
STEP_M = 0.2
ROUTE: list[scene.Place] = [(55 + STEP_M * i, 58.0, 0.0) for i in range(4)]
START = Prior(position=Prior.MapPosition(55, 58, 1), direction=Prior.Yaw(0, math.radians(2)))
# Well above the error on this site, and about one step.
TOLERANCE_M = 0.25


def returns_at(stop: int) -> NDArray[np.float32]:
    return np.array(scene.scan(ROUTE[stop]), np.float32)


def scan_at(stop: int) -> Scan:
    return Scan(stop * PERIOD_S, [ScanPart(returns_at(stop))])


class SiteTest(CommandTest):
    first: CommandTest

    @classmethod
    def setUpClass(cls) -> None:
        # The ingest takes longer than most tests, so each starts from a copy of one store.
        cls.first = CommandTest()
        cls.addClassCleanup(cls.first.doCleanups)
        cls.first.setUp()
        cls.first.serve_survey()

    def setUp(self) -> None:
        super().setUp()
        shutil.copytree(self.first.store, self.store)
        self.server = self.serve()
        self.client = self.enterContext(Client(self.server.address))

    def assert_at(self, position_m: tuple[float, ...], stop: int, below_m: float = 0) -> None:
        x, y, z = scene.sensor_position(ROUTE[stop])
        self.assertLess(math.dist(position_m, (x, y, z - below_m)), TOLERANCE_M)

    def assert_fix(self, answer: Answer, stop: int, below_m: float = 0) -> None:
        self.assertEqual(answer.status, Status.FIX, answer.explanation)
        assert answer.pose
        self.assert_at(answer.pose.position_m, stop, below_m)
