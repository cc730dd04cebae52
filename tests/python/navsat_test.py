"""From a NavSatFix to the fix that goes with a scan."""

import math
import unittest
from dataclasses import replace
from typing import Any

import numpy as np
from recording import EPOCH_S, Recorder, update_of

from terrafix import Error, GnssFix, Pose
from terrafix.ros.gnss import fix_of
from terrafix.ros.odometer import Drift
from terrafix.ros.vehicle import Vehicle

ROS = Recorder()


def message(status: int = 0, time_s: float = 0, **changes: Any) -> Any:
    plain = ROS.gnss(time_s, 52, 4)
    return replace(plain, status=replace(plain.status, status=status), **changes)


def fix_with_scan(vehicle: Vehicle, time_s: float) -> GnssFix | None:
    return update_of(vehicle, ROS.cloud("velodyne", time_s, [(1, 2, 3)], [0]))[2].gnss


class NavSatTest(unittest.TestCase):
    def test_the_newest_usable_fix_rides_with_each_scan_while_it_is_fresh(self) -> None:
        vehicle = Vehicle("lidar", None, Drift())
        vehicle.frames.add(ROS.static_frames(("lidar", "gps", Pose((1, 0, 2)))))
        for sent in (
            message(time_s=0),
            message(time_s=1, latitude=53),
            message(-1),
            message(-2),
            message(longitude=math.nan),
            message(latitude=0, longitude=0),
            message(position_covariance=np.full(9, math.inf)),
        ):
            vehicle.on_gnss(sent)
        self.assertEqual(
            fix_with_scan(vehicle, 1.5), GnssFix(EPOCH_S + 1, 53, 4, 1, 50, 2, (1, 0, 2))
        )
        self.assertIsNone(fix_with_scan(vehicle, 3.5))

    def test_the_antenna_s_place_must_be_known(self) -> None:
        with self.assertRaisesRegex(Error, 'antenna\'s place .* not given, .* "lidar" and "gps"'):
            Vehicle("lidar", None, Drift()).on_gnss(message())
        vehicle = Vehicle("lidar", None, Drift(), antenna_m=(0, 0, 0))
        vehicle.on_gnss(message(altitude=math.nan))
        self.assertEqual(fix_with_scan(vehicle, 0), GnssFix(EPOCH_S, 52, 4, 1))

    def test_the_sigmas_are_no_better_than_the_driver_can_know(self) -> None:
        tilted, tight = [5, 4, 0, 4, 5, 0, 0, 0, 16], np.eye(3).ravel() * 0.01
        for status, kind, covariance, sigmas_m in [
            (0, 3, tilted, (3, 4)),
            (2, 2, tight, (0.1, 0.1)),
            (1, 1, tight, (1, 2)),
            (0, 0, tight, (5, 10)),
            (0, 2, np.zeros(9), (5, 10)),
            (2, 0, np.zeros(9), (3, 6)),
            (0, 1, np.full(9, math.nan), (5, 10)),
        ]:
            changes = {"position_covariance": covariance, "position_covariance_type": kind}
            fix = fix_of(replace(message(status), **changes))
            assert fix
            np.testing.assert_allclose((fix.sigma_m, fix.sigma_height_m), sigmas_m)

    def test_refuses_what_cannot_be_degrees(self) -> None:
        with self.assertRaisesRegex(Error, "latitude 5200.5 and longitude 4 are no degrees"):
            fix_of(message(latitude=5200.5))


if __name__ == "__main__":
    unittest.main()
