"""A program for the Python client of version 0.1. It must pass, unchanged, with every later one."""

import inspect
import math
import os
import queue
import unittest
from functools import partial
from unittest import mock

import grpc
import numpy as np
import scene
from program import DEADLINE_S
from site_case import CRS, PERIOD_S, ROUTE, SiteCase

import terrafix
from terrafix import (
    Agility,
    Answer,
    Bounds,
    Box,
    Client,
    Code,
    Diagnostics,
    Error,
    GeographicPose,
    Layer,
    Map,
    MapAccuracy,
    MapKind,
    MapListing,
    Motion,
    Odometry,
    Pose,
    Prior,
    Reason,
    Reply,
    Rival,
    Scan,
    ScanAdvice,
    ScanPart,
    SearchMethod,
    SensorNoise,
    Status,
    Stop,
    Surface,
    TemporalMethod,
    TrackCounters,
    TrackOptions,
    TrackStream,
    Velocity,
    advanced,
    carried_forward,
    carried_forward_by_velocity,
    printable,
)

MAST_M = 1.5
TOLERANCE_M = 0.5
START = Prior(Prior.MapPosition(55, 58, 1), direction=Prior.Yaw(0, 0.03))


def call(function, /, **arguments):
    """Calls by keyword, once it is sure that the same values by position mean the same."""
    by_position = inspect.signature(function).bind(*arguments.values()).arguments
    if list(by_position) != list(arguments):
        raise AssertionError(f"{function} takes {list(by_position)}, not {list(arguments)}")
    return function(**arguments)


def scan_at(stop: int) -> Scan:
    return Scan(stop * PERIOD_S, [ScanPart(np.array(scene.scan(ROUTE[stop])))])


def odometry_at(stop: int) -> Odometry:
    return Odometry(Pose(scene.sensor_position(ROUTE[stop])), stop * 1e-3, stop * 1e-5)


class RecordCase(unittest.TestCase):
    def make(self, kind, /, **fields):
        record = call(kind, **fields)
        for name, value in fields.items():
            self.assertIs(getattr(record, name), value, name)
        return record

    def assert_record(self, record, kind, /, **types) -> None:
        """It has these fields, and a user can make one like it."""
        self.assertIsInstance(record, kind)
        for name, field_type in types.items():
            self.assertIsInstance(getattr(record, name), field_type, name)
        self.make(kind, **{name: getattr(record, name) for name in types})

    def assert_close(self, actual, expected, within: float = 1e-6) -> None:
        np.testing.assert_allclose(actual, expected, rtol=0, atol=within)


class ValuesTest(RecordCase):
    def test_a_star_import_gives_all_that_this_program_imports(self) -> None:
        for name, item in globals().items():
            if callable(item) and getattr(terrafix, name, None) is item:
                self.assertIn(name, terrafix.__all__)

    def test_enums_keep_their_values(self) -> None:
        for members, values in [
            (
                [Status.FIX, Status.PARTIAL, Status.COASTING, Status.NO_FIX],
                ["fix", "partial", "coasting", "no_fix"],
            ),
            (
                [Reason.UNSPECIFIED, Reason.AMBIGUOUS, Reason.OFF_MAP, Reason.TOO_LITTLE_IN_SCAN],
                ["unspecified", "ambiguous", "off_map", "too_little_in_scan"],
            ),
            (
                [Reason.MALFORMED_SCAN, Reason.SKIPPED, Reason.NO_MATCH, Reason.PRIOR_DISAGREES],
                ["malformed_scan", "skipped", "no_match", "prior_disagrees"],
            ),
            ([Reason.FEATURELESS, Reason.MAP_UNREADABLE], ["featureless", "map_unreadable"]),
            ([MapKind.UNKNOWN, MapKind.SURVEY, MapKind.DEM], ["unknown", "survey", "dem"]),
            ([Layer.MAP, Layer.LIVE, Layer.CHANGE], [0, 1, 2]),
            ([SearchMethod.DEFAULT, SearchMethod.CORNERS, SearchMethod.DARCES], [0, 1, 2]),
            ([TemporalMethod.DEFAULT, TemporalMethod.ICP], [0, 1]),
        ]:
            self.assertEqual([member.value for member in members], values)
        self.assertEqual((Status.FIX, Reason.SKIPPED), ("fix", "skipped"))
        self.assertIs(Code, grpc.StatusCode)

    def test_what_had_a_default_may_be_left_out(self) -> None:
        self.assertEqual(Pose(), Pose((0, 0, 0), (0, 0, 0, 1)))
        self.assertEqual(Stop(), Stop(Scan(0, (), None), Prior(None, None, None, None), None))
        self.assertEqual(Odometry(), Odometry(Pose(), 0, 0))
        self.assertEqual(Motion(), Motion(None, None))
        self.assertEqual(SensorNoise(), SensorNoise(None, None, 0, 0))
        self.assertEqual(MapAccuracy(), MapAccuracy(None, None, None))
        self.assertEqual(ScanAdvice(), ScanAdvice(0, 0))
        self.assertEqual(TrackCounters(), TrackCounters(0, 0, 0, 0, 0, 0, False))
        self.assertEqual((Answer().status, Answer().pose), (Status.NO_FIX, None))
        self.assertIsNone(Reply(1, Answer()).odometry)
        self.assertGreater(Agility().speed_m_per_s, 0)
        self.assertEqual((TrackOptions().reconnect, TrackOptions().feed_live_layer), (True, False))
        Client().close()  # only a call would connect

    def test_poses(self) -> None:
        angles = {"roll_rad": 0.1, "pitch_rad": 0.2, "yaw_rad": 0.3}
        pose = call(Pose.from_angles, position_m=(1, 2, 3), **angles)
        self.assert_record(pose, Pose, position_m=tuple, orientation=tuple)
        self.assert_close(pose.angles_rad(), (0.1, 0.2, 0.3))
        self.assert_close(pose.matrix()[:3], np.column_stack([pose.rotation(), (1, 2, 3)]))
        self.assert_close((pose @ pose.inverse()).matrix(), np.eye(4))
        turn = call(Pose.turn_by, rotation_vector_rad=(0, 0, 1))
        self.assert_close(turn.orientation, (0, 0, math.sin(0.5), math.cos(0.5)))
        self.assert_close(turn.rotation_vector_rad(), (0, 0, 1))
        self.assertEqual(self.make(Rival, pose=pose, score=0.5), Rival(pose, 0.5))

    def test_carries_an_answer_forward(self) -> None:
        then = self.make(Odometry, pose=Pose(), shift_variance_m2=1.0, turn_variance_rad2=2.0)
        step = Pose((2, 0, 0))
        now = call(advanced, odometry=then, step=step, sigma_shift_m=3, sigma_turn_rad=0.5)
        self.assertEqual(now, Odometry(step, 10, 2.25))
        velocity = self.make(Velocity, linear_m_per_s=(2, 0, 0), angular_rad_per_s=(0, 0, 0))
        fix = Answer(Status.FIX, pose=Pose((5, 0, 0)), covariance=np.eye(6), velocity=velocity)
        agility = self.make(
            Agility,
            speed_m_per_s=0.1,
            turn_rate_rad_per_s=0.2,
            acceleration_m_per_s2=0.3,
            turn_acceleration_rad_per_s2=0.4,
        )
        for carried in (
            call(carried_forward, answer=fix, now_s=1, then=then, now=now),
            call(carried_forward_by_velocity, answer=fix, now_s=1, agility=agility),
        ):
            self.assertEqual((carried.status, carried.stamp_s), (Status.COASTING, 1))
            self.assert_close(carried.pose.position_m, (7, 0, 0))
        self.assertIsNone(carried_forward_by_velocity(Answer(), 1))

    def test_text_and_errors(self) -> None:
        self.assertEqual(call(printable, text="a\x1b"), r"a\x1b")
        self.assertEqual(str(self.make(Error, code=Code.ABORTED, message="why")), "why")


class CallsTest(RecordCase, SiteCase):
    def setUp(self) -> None:
        super().setUp()
        self.address = self.serve("--secrets=secrets").address
        self.credentials = self.folder / "secrets" / "operator.json"
        client = call(Client, address=self.address, credentials=self.credentials)
        self.client = self.enterContext(client)

    def assert_fix(self, answer: Answer, stop: int, below_m: float = 0) -> None:
        self.assertEqual(answer.status, Status.FIX, answer.explanation)
        x, y, z = scene.sensor_position(ROUTE[stop])
        self.assert_close(answer.pose.position_m, (x, y, z - below_m), TOLERANCE_M)

    def test_maps(self) -> None:
        dem = scene.write_dem(self.folder / "ridges.bin", 100)
        shares = []
        accuracy = self.make(MapAccuracy, sigma_xy_m=3.0, sigma_z_m=2.0, noise_m=1.0)
        add_map = partial(
            self.client.add_map,
            accuracy=accuracy,
            crs="EPSG:32611",
            z_unit="ft",
            progress=lambda _stage, done: shares.append(done),
        )
        added = call(add_map, name="ridges", files=[dem, dem.with_suffix(".hdr")])
        self.assertEqual(max(shares), 1)
        self.assertEqual((added.kind, added.version, added.accuracy), (MapKind.DEM, 1, accuracy))
        self.assertIn("11N", added.crs_name)
        self.assert_close(added.max_z_m, 120 * 0.3048, 0.1)
        self.assert_record(
            added,
            Map,
            name=str,
            version=int,
            kind=MapKind,
            crs_wkt=str,
            crs_name=str,
            bounds=Bounds,
            min_z_m=float,
            max_z_m=float,
            spacing_m=float,
            accuracy=MapAccuracy,
            sample_count=int,
            tile_count=int,
            stored_bytes=int,
            created_s=int,
            scan_advice=ScanAdvice,
        )
        self.assert_record(added.scan_advice, ScanAdvice, spacing_m=float, max_range_m=float)
        self.assertEqual(call(self.client.get_map, name="ridges"), added)
        self.assertEqual(self.client.get_surface("ridges").heights_m.shape, (100, 100))

        with mock.patch.dict(os.environ, TERRAFIX_CREDENTIALS=str(self.credentials)):
            listing = self.enterContext(Client(self.address)).list_maps()
        self.assert_record(listing, MapListing, maps=tuple, errors=tuple)
        self.assertEqual(listing, MapListing((added,), ()))

        call(self.client.remove_map, name="ridges")
        with self.assertRaises(Error) as raised:
            self.client.get_map("ridges")
        self.assertEqual(raised.exception.code, Code.NOT_FOUND)
        self.assertIn("ridges", raised.exception.message)

    def test_places_scans(self) -> None:
        site = self.client.add_map("site", self.write_survey(), crs=CRS)
        self.assertEqual(site.kind, MapKind.SURVEY)
        for check in (self.locates, self.traverses, self.tracks, self.reads_the_live_layer):
            with self.subTest(check.__name__):
                check()

    def locates(self) -> None:
        xyz_m = np.array(scene.scan(ROUTE[0]))
        self.assert_fix(self.client.locate("site", xyz_m), 0)
        blind = self.client.locate("site", Scan())
        self.assertEqual((blind.status, blind.reason), (Status.NO_FIX, Reason.TOO_LITTLE_IN_SCAN))

        noise = self.make(
            SensorNoise, range_m=0.03, angle_rad=0.001, mounting_m=0.01, mounting_rad=0.002
        )
        part = self.make(
            ScanPart,
            xyz_m=xyz_m,
            times_s=np.zeros(len(xyz_m)),
            clock_times=None,
            mounting=Pose((0, 0, MAST_M)),
            noise=noise,
        )
        mask = self.make(Box, min_m=(-1, -1, 0), max_m=(1, 1, 2))
        scan = self.make(Scan, stamp_s=7.0, parts=[part], mask=mask)
        body_z_m = scene.sensor_position(ROUTE[0])[2] - MAST_M
        on_map = self.make(
            Prior,
            position=self.make(Prior.MapPosition, x_m=55, y_m=58, sigma_m=1),
            height=self.make(Prior.Height, z_m=body_z_m, sigma_m=1),
            tilt=self.make(Prior.Tilt, roll_rad=0.001, pitch_rad=0.002, sigma_rad=0.03),
            direction=self.make(Prior.Yaw, yaw_rad=0, sigma_rad=0.03),
        )
        degrees = {"latitude_deg": 47.000522, "longitude_deg": 11.000723}
        on_earth = Prior(
            self.make(Prior.GeographicPosition, **degrees, sigma_m=1),
            direction=self.make(Prior.TrueHeading, heading_rad=math.pi / 2, sigma_rad=0.03),
        )
        locate = partial(self.client.locate, search_method=SearchMethod.DEFAULT, timeout_s=600)
        for prior in (on_map, on_earth):
            answer = call(locate, map="site", scan=scan, prior=prior)
            self.assert_fix(answer, 0, below_m=MAST_M)
        self.assertEqual((answer.stamp_s, answer.covariance.shape), (7, (6, 6)))
        self.assert_close(answer.geographic.latitude_deg, degrees["latitude_deg"], 1e-5)
        self.assert_is_whole(answer)

    def assert_is_whole(self, answer: Answer) -> None:
        self.assert_record(
            answer,
            Answer,
            status=Status,
            reason=Reason,
            explanation=str,
            stamp_s=float,
            pose=Pose,
            covariance=np.ndarray,
            geographic=GeographicPose,
            rivals=tuple,
            diagnostics=Diagnostics,
            map_version=int,
            elapsed_ms=float,
            velocity=Velocity | None,
            scale_x=float,
            scale_y=float,
        )
        self.assert_record(
            answer.geographic,
            GeographicPose,
            latitude_deg=float,
            longitude_deg=float,
            true_heading_rad=float,
        )
        self.assert_record(
            answer.diagnostics,
            Diagnostics,
            points_used=int,
            overlap=float,
            explained=float,
            residual_m=float,
            blocked=float,
            score=float,
            lead=float,
            constrained_directions=int,
            first_guess=Pose | None,
        )

    def traverses(self) -> None:
        stops = [
            self.make(Stop, scan=scan_at(i), prior=START, odometry=odometry_at(i)) for i in (0, 3)
        ]
        traverse = partial(self.client.traverse, search_method=SearchMethod.DEFAULT, timeout_s=600)
        first, last = call(traverse, map="site", stops=iter(stops))
        self.assert_fix(first, 0)
        self.assert_fix(last, 3)
        self.assert_fix(self.client.traverse("site", stops[:1])[0], 0)

    def tracks(self) -> None:
        with self.client.track("site", "rover") as stream:
            self.assertIsInstance(stream, TrackStream)
            for stop in range(3):
                motion = self.make(Motion, odometry=odometry_at(stop), gyro_rad_per_s=(0, 0, 0))
                sequence = call(stream.send, scan=scan_at(stop), prior=START, motion=motion)
                reply = stream.receive()
                self.assertEqual((sequence, reply.sequence), (stop + 1, stop + 1))
            self.assertIsNone(stream.poll())
            counters = stream.counters()
            stream.cancel()
            self.assertRaises(Error, stream.receive)
        self.assert_fix(reply.answer, 2)
        self.assertIsInstance(reply.answer.velocity, Velocity)
        self.assert_record(reply, Reply, sequence=int, answer=Answer, odometry=Odometry)
        self.assertEqual((counters.scans_sent, counters.connected), (3, True))
        self.assert_record(
            counters,
            TrackCounters,
            scans_sent=int,
            scans_dropped=int,
            bytes_sent=int,
            bytes_received=int,
            reconnects=int,
            scan_bytes_allowed=int,
            connected=bool,
        )
        self.resumes(reply)

    def resumes(self, last: Reply) -> None:
        replies = queue.Queue()
        settings = {
            "max_scan_bytes": 40_000,
            "max_points": 2500,
            "max_in_flight": 2,
            "adapt_to_link": False,
            "link_timeout_s": 60,
            "reconnect": False,
            "temporal_method": TemporalMethod.ICP,
            "search_method": SearchMethod.DEFAULT,
            "feed_live_layer": True,
            "resume": last,
            "on_reply": replies.put,
        }
        options = TrackOptions(**settings)
        self.assertEqual({name: getattr(options, name) for name in settings}, settings)
        stream = call(self.client.track, map="site", vehicle="rover", options=options)
        xyz_m = np.array(scene.scan(ROUTE[3]))
        for stamp_s in PERIOD_S * np.arange(3, 6):
            stream.send(Scan(stamp_s, [ScanPart(xyz_m, clock_times=np.full(len(xyz_m), stamp_s))]))
            answer = replies.get(timeout=DEADLINE_S).answer
        stream.close()
        self.assert_fix(answer, 3)

    def reads_the_live_layer(self) -> None:
        patch = self.make(Bounds, min_x_m=60, min_y_m=57, max_x_m=64, max_y_m=59)

        def surface(layer: Layer) -> Surface:
            get = partial(self.client.get_surface, layer=layer, bounds=patch, max_cells=4)
            return call(get, name="site")

        self.wait_until(lambda: np.isfinite(surface(Layer.LIVE).heights_m).any())
        ground_m = scene.height(62, 58)
        for layer, height_m in [(Layer.MAP, ground_m), (Layer.LIVE, ground_m), (Layer.CHANGE, 0)]:
            self.assert_close(np.nanmean(surface(layer).heights_m), height_m, TOLERANCE_M)
        self.assert_record(
            surface(Layer.LIVE),
            Surface,
            bounds=Bounds,
            heights_m=np.ndarray,
            scale_x=float,
            scale_y=float,
            sigmas_m=np.ndarray,
            finest_cell_m=float,
            extent=Bounds,
        )


if __name__ == "__main__":
    unittest.main()
