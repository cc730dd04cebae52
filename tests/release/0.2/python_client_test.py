"""Uses what version 0.2 added to the Python client. It must pass unchanged with later ones."""

import inspect
import math
import unittest

import numpy as np
import scene
from site_case import CRS_WITH_HEIGHTS, ROUTE, SiteCase

import terrafix
from terrafix import (
    Agility,
    Answer,
    Bounds,
    Client,
    DeadReckoner,
    FallbackServer,
    GeographicPose,
    GnssFix,
    ImuSample,
    InputWarning,
    Layer,
    LayerOffset,
    Map,
    MapAccuracy,
    MapChange,
    MapKind,
    MapLayer,
    MapSource,
    MapVersion,
    Motion,
    Odometry,
    Pose,
    Prior,
    Reason,
    ReckoningOptions,
    Reply,
    Responder,
    Scan,
    ScanPart,
    Status,
    SteeringPose,
    Stop,
    Surface,
    TrackCounters,
    TrackOptions,
    TrackStream,
    Velocity,
    WarningCode,
)

# Where the vehicle stands, and takes the one scan that it sends again and again.
STAND = Prior(Prior.MapPosition(55, 58, 1), direction=Prior.Yaw(0, 0.03))
LATITUDE_DEG, LONGITUDE_DEG = 47.000522, 11.000723
IN_SIGHT = Bounds(45, 48, 65, 68)

# What each takes by position or by keyword, from its first parameter on.
NEW_PARAMETERS = {
    InputWarning: "code text",
    GnssFix: """stamp_s latitude_deg longitude_deg sigma_m ellipsoid_height_m sigma_height_m
                antenna_m""",
    ImuSample: "stamp_s gyro_rad_per_s accel_m_per_s2",
    FallbackServer: "address credentials map",
    SteeringPose: """stamp_s pose covariance twist twist_covariance local_pose status answer_age_s
                     fix_age_s pending_m""",
    MapLayer: """id kind source bounds spacing_m accuracy fix_tolerance_m files file_datums
                 is_from_live""",
    LayerOffset: "layer_id reference_id x_m y_m z_m is_visible",
    MapVersion: "version change source_version created_s added_bytes error",
    DeadReckoner: "options",
    DeadReckoner.add_answer: "self answer",
    DeadReckoner.add_odometry: "self stamp_s odometry",
    DeadReckoner.add_gyro: "self stamp_s rates_rad_per_s",
    DeadReckoner.set_ground: "self ground",
    DeadReckoner.advance_to: "self stamp_s",
    TrackStream.add_imu: "self sample",
    Client.for_fallback: "fallback",
    Client.patch_map: "self name files",
    Client.patch_map_from_live: "self name bounds",
    Client.roll_back_map: "self name version",
    Client.prune_map: "self name keep",
    Client.list_map_versions: "self name",
}
# The same from the last parameter of version 0.1 on.
ADDED_PARAMETERS = {
    GeographicPose: "true_heading_rad ellipsoid_height_m",
    Answer: "scale_y wrong_place_chance warnings fix_tolerance_m uses_gnss",
    Map: "scan_advice source has_terrain_model notes layers offsets vertical_datum",
    Surface: "extent height_origin_m",
    Motion: "gyro_rad_per_s is_stamp_assumed gnss",
    Stop: "odometry is_stamp_assumed",
    Reply: "odometry answered_by",
    TrackCounters: "connected imu_spans_sent on_fallback handovers standby_fault",
}


def positional_parameters(function) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]


def warning_codes(answer: Answer) -> list[WarningCode]:
    return [warning.code for warning in answer.warnings if warning.text]


def fix_at(stamp_s: float, x_m: float) -> Answer:
    return Answer(
        Status.FIX,
        stamp_s=stamp_s,
        pose=Pose((x_m, 0, 0)),
        covariance=1e-4 * np.eye(6),
        velocity=Velocity((1, 0, 0), (0, 0, 0)),
    )


class ValuesTest(unittest.TestCase):
    def test_a_star_import_gives_all_that_this_program_imports(self) -> None:
        own = {name for name, item in globals().items() if getattr(terrafix, name, 0) is item}
        self.assertLessEqual({name for name in own if name[0] != "_"}, set(terrafix.__all__))

    def test_parameters_keep_their_names_and_places(self) -> None:
        for function, text in (NEW_PARAMETERS | ADDED_PARAMETERS).items():
            names, taken = text.split(), positional_parameters(function)
            first = taken.index(names[0]) if function in ADDED_PARAMETERS else 0
            self.assertEqual(taken[first : first + len(names)], names, function)

    def test_enums_keep_their_values(self) -> None:
        for kind, values in {
            Reason: "poor_map view_blocked single_plane upside_down",
            WarningCode: "unspecified point_times stamps clock_offset imu odometry mounting prior",
            MapSource: "unspecified cloud dsm dem",
            MapChange: "unknown added patched rolled_back pulled",
            Responder: "primary fallback client",
        }.items():
            for value in values.split():
                self.assertEqual(kind[value.upper()].value, value)
        self.assertEqual((WarningCode.IMU, Responder.CLIENT), ("imu", "client"))
        self.assertEqual(Layer.GROUND.value, 3)

    def test_what_had_a_default_may_be_left_out(self) -> None:
        self.assertEqual(GnssFix(0, 47, 11, 1), GnssFix(0, 47, 11, 1, None, 0, (0, 0, 0)))
        self.assertEqual(FallbackServer("host:1"), FallbackServer("host:1", None, ""))
        self.assertEqual(ReckoningOptions().jump_beyond_m, math.inf)
        self.assertIsNone(TrackOptions().fallback)
        self.assertIsNone(DeadReckoner().advance_to(0))

    def test_steering(self) -> None:
        """The vehicle drives along x at 1 m/s, and its second fix is 1 m ahead of that."""
        options = ReckoningOptions(
            max_correction_m_per_s=2, max_correction_rad_per_s=1, jump_beyond_m=9, agility=Agility()
        )
        reckoner, level = DeadReckoner(options), np.zeros((2, 2), np.float32)
        reckoner.set_ground(Surface(Bounds(-50, -50, 50, 50), level, 1, 1, None, 50, None))
        for step, x_m in enumerate([5, None, 6.2, None]):
            stamp_s = 0.1 * step
            if x_m:
                reckoner.add_answer(fix_at(stamp_s, x_m))
            reckoner.add_gyro(stamp_s, (0, 0, 0))
            odometry = Odometry(Pose((stamp_s, 0, 0)), 1e-4 * step, 1e-6 * step)
            reckoner.add_odometry(stamp_s, odometry)
            steering = reckoner.advance_to(stamp_s)
        self.assertEqual((steering.status, steering.stamp_s), (Status.FIX, stamp_s))
        self.assertTrue(0.5 < steering.pending_m < 1)
        self.assertAlmostEqual(steering.pose.position_m[0] + steering.pending_m, 6.3, delta=0.02)
        self.assertAlmostEqual(steering.local_pose.position_m[0], 0.3, delta=0.02)
        self.assertAlmostEqual(steering.twist.linear_m_per_s[0], 1, delta=0.02)
        self.assertGreater(steering.twist_covariance[0, 0], 0)
        self.assertGreaterEqual(steering.covariance[0, 0], steering.pending_m**2)
        np.testing.assert_allclose([steering.answer_age_s, steering.fix_age_s], 0.1)


class CallsTest(SiteCase):
    def setUp(self) -> None:
        super().setUp()
        address = self.serve("--secrets=secrets").address
        self.server = FallbackServer(address, self.folder / "secrets" / "operator.json", "site")
        self.client = self.enterContext(Client.for_fallback(self.server))
        files = [self.write_survey(), self.write_report()]
        self.map = self.client.add_map(
            "site", files, crs=CRS_WITH_HEIGHTS, source=MapSource.CLOUD, nodata="none"
        )

    def test_maps(self) -> None:
        self.assertEqual((self.map.source, self.map.has_terrain_model), (MapSource.CLOUD, False))
        self.assertTrue(self.map.notes and self.map.vertical_datum and not self.map.offsets)
        self.patches_beneath_the_survey()
        self.keeps_a_history()

    def patches_beneath_the_survey(self) -> None:
        shares = []
        patched = self.client.patch_map(
            "site",
            self.write_region(),
            keep_finer=True,
            accuracy=MapAccuracy(sigma_xy_m=3),
            crs=CRS_WITH_HEIGHTS,
            z_unit="m",
            progress=lambda _stage, done: shares.append(done),
            source=MapSource.DEM,
            nodata="-1",
        )
        (survey, region), (offset, *_) = patched.layers, patched.offsets
        self.assertEqual((patched.version, max(shares)), (2, 1))
        self.assertEqual((region.kind, region.source), (MapKind.DEM, MapSource.DEM))
        self.assertEqual((region.files, region.is_from_live), ("region.asc", False))
        self.assertAlmostEqual(region.spacing_m, 2, delta=0.1)
        self.assertTrue(region.bounds.max_x_m > 100 and region.accuracy.sigma_xy_m >= 3)
        self.assertGreaterEqual(region.fix_tolerance_m, survey.fix_tolerance_m)
        self.assertIsInstance(region.file_datums, tuple)
        self.assertEqual({offset.layer_id, offset.reference_id}, {survey.id, region.id})
        self.assertLess(math.hypot(offset.x_m or 0, offset.y_m or 0, offset.z_m), 1)
        self.assertFalse(offset.is_visible)

        roof = Bounds(72, 30, 78, 36)  # at 23 m, on ground of 7 to 13 m
        ground = self.client.get_surface("site", layer=Layer.GROUND, bounds=roof, from_origin=True)
        self.assertAlmostEqual(ground.heights_m[0, 0] + ground.height_origin_m, 10, delta=4)

    def keeps_a_history(self) -> None:
        self.assertEqual(len(self.client.roll_back_map("site").layers), 1)
        self.assertEqual(len(self.client.roll_back_map("site", 2).layers), 2)
        self.client.prune_map("site", 3)
        newest, _, oldest = self.client.list_map_versions("site")
        self.assertEqual((newest.version, newest.source_version, newest.error), (4, 2, ""))
        self.assertEqual((newest.change, oldest.change), (MapChange.ROLLED_BACK, MapChange.PATCHED))
        self.assertTrue(oldest.created_s > 0 and oldest.added_bytes > 0)

    def test_vehicles(self) -> None:
        xyz_m = np.array(scene.scan(ROUTE[0]))
        self.tracks_with_an_imu(ScanPart(xyz_m))
        self.coasts_on_gnss()
        self.falls_back()
        self.patches_from_live()
        timed = ScanPart(xyz_m, np.linspace(0, 0.1, len(xyz_m)))
        stop = Stop(Scan(0, [timed]), STAND, is_stamp_assumed=True)
        self.assertIn(WarningCode.STAMPS, warning_codes(*self.client.traverse("site", [stop])))

    def tracks_with_an_imu(self, part: ScanPart) -> None:
        with self.client.track("site", "rover", TrackOptions(feed_live_layer=True)) as stream:
            for sample in range(31):
                stream.add_imu(ImuSample(0.01 * sample, (0, 0, 0), (0, 0, 9.81)))
                if sample % 10 == 0:
                    stream.send(Scan(0.01 * sample, [part]), STAND, Motion(is_stamp_assumed=True))
                    reply = stream.receive()
            counters, answer = stream.counters(), reply.answer
        self.assertEqual((answer.status, reply.answered_by), (Status.FIX, Responder.PRIMARY))
        self.assertTrue(answer.wrong_place_chance < 0.01 < answer.fix_tolerance_m)
        self.assertIn(WarningCode.STAMPS, warning_codes(answer))
        self.assertAlmostEqual(answer.geographic.ellipsoid_height_m, answer.pose.position_m[2], 2)
        self.assertTrue(counters.imu_spans_sent > 0 and not counters.on_fallback)
        self.assertFalse(answer.uses_gnss)

    def coasts_on_gnss(self) -> None:
        gnss = GnssFix(0, LATITUDE_DEG, LONGITUDE_DEG, 1, 14, 2, (0, 0, 2))
        with self.client.track("site", "blind") as stream:
            stream.send(Scan(), motion=Motion(gnss=gnss))
            answer = stream.receive().answer
        self.assertEqual((answer.status, answer.uses_gnss), (Status.COASTING, True))
        self.assertLess(math.dist(answer.pose.position_m, (55, 58, 12)), 1)

    def falls_back(self) -> None:
        unreachable = self.enterContext(Client(self.dead_address()))
        options = TrackOptions(fallback=self.server)
        with unreachable.track("elsewhere", "cut-off", options) as stream:
            stream.send(Scan())
            self.assertIs(stream.receive().answered_by, Responder.FALLBACK)
            self.assertTrue(stream.counters().on_fallback and stream.counters().handovers <= 1)
            self.wait_until(lambda: stream.counters().standby_fault)

    def patches_from_live(self) -> None:
        def is_fed() -> bool:
            live = self.client.get_surface("site", layer=Layer.LIVE, bounds=IN_SIGHT)
            return np.isfinite(live.heights_m).any()

        self.wait_until(is_fed)
        patched = self.client.patch_map_from_live(
            "site", IN_SIGHT, keep_finer=False, accuracy=MapAccuracy(), progress=None
        )
        self.assertIn(True, [layer.is_from_live for layer in patched.layers])


if __name__ == "__main__":
    unittest.main()
