import math
import unittest

import numpy as np
from numpy.testing import assert_allclose

import terrafix
from terrafix import Answer, Odometry, Pose, Status, Velocity

FACING_NORTH = Answer(
    Status.FIX,
    stamp_s=10,
    pose=Pose.from_angles((100, 200, 5), 0, 0, math.pi / 2),
    covariance=np.diag([0, 0, 0, 0, 0, 0.01]),
    velocity=Velocity((0, 2, 0), (0, 0, 0.5)),
)


class MotionTest(unittest.TestCase):
    def test_poses_compose_as_their_matrices_do(self) -> None:
        a, b = Pose.from_angles((1, 2, 3), 0.1, -0.2, 3), Pose.from_angles((4, 5, 6), 1, 0.5, -2)
        assert_allclose((a.inverse() @ b).matrix(), np.linalg.inv(a.matrix()) @ b.matrix())
        assert_allclose(a.angles_rad(), (0.1, -0.2, 3))
        assert_allclose(Pose.turn_by((0, 0, 4)).rotation_vector_rad(), (0, 0, 4 - 2 * math.pi))

    def test_odometry_carries_an_answer_and_swings_its_covariance(self) -> None:
        then = Odometry(Pose.from_angles((7, 7, 0), 0, 0, 1), 1, 1)
        now = terrafix.advanced(then, Pose((10, 0, 0)), 0.5, 0)
        later = terrafix.carried_forward(FACING_NORTH, 12, then, now)
        assert later and later.pose and later.covariance is not None
        self.assertEqual((later.status, later.stamp_s), (Status.COASTING, 12))
        assert_allclose(later.pose.position_m, (100, 210, 5))
        assert_allclose(later.covariance.diagonal()[:3], (1.25, 0.25, 0.25))
        # More yaw means further west.
        self.assertAlmostEqual(later.covariance[0, 5], -0.1)
        self.assertIsNone(terrafix.carried_forward(FACING_NORTH, 12, then, Odometry()))

    def test_velocity_carries_an_answer_round_an_arc(self) -> None:
        later = terrafix.carried_forward_by_velocity(FACING_NORTH, 11)
        assert later and later.pose
        on_circle_m = (96 + 4 * math.cos(0.5), 200 + 4 * math.sin(0.5), 5)
        assert_allclose(later.pose.position_m, on_circle_m, atol=1e-3)
        self.assertAlmostEqual(later.pose.angles_rad()[2], math.pi / 2 + 0.5)
        self.assertIsNone(terrafix.carried_forward_by_velocity(Answer(), 11))


if __name__ == "__main__":
    unittest.main()
