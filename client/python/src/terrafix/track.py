"""One vehicle's stream."""

from __future__ import annotations

import weakref

from terrafix import _to_proto
from terrafix._connection import Connection
from terrafix._scan_packing import outline_of, pack_into, thinned_parts
from terrafix._standby import Server, connection_to
from terrafix._track_session import TrackSession
from terrafix._wire import imu_summary
from terrafix.error import invalid
from terrafix.motion import ImuSample, Motion
from terrafix.pose import vector_of
from terrafix.prior import Prior
from terrafix.scan import Scan
from terrafix.text import printable
from terrafix.track_options import Reply, TrackCounters, TrackOptions
from terrafix.v1.localization_pb2 import TemporalMethod, TrackRequest


def _checked(sample: ImuSample) -> imu_summary.Sample:
    try:
        readings = vector_of(sample.gyro_rad_per_s) + vector_of(sample.accel_m_per_s2)
        flat = imu_summary.Sample(float(sample.stamp_s), readings)
    except (TypeError, ValueError) as error:
        raise invalid("an IMU sample is a stamp, three rates and three accelerations") from error
    try:
        imu_summary.check_sample(flat)
    except ValueError as error:
        raise invalid(f"an IMU sample's {error}") from None
    return flat


class TrackStream:
    """From Client.track. It has a thread and a connection of its own, and is thread-safe."""

    def __init__(self, server: Connection, map: str, vehicle: str, options: TrackOptions) -> None:
        start = TrackRequest.Start(
            vehicle=printable(vehicle),
            heartbeats=True,
            temporal_method=TemporalMethod.Name(options.temporal_method.value),
            search_method=_to_proto.search_method(options.search_method),
            feed_live_layer=options.feed_live_layer,
        )
        self._max_points = options.max_points
        fallback = None
        if second := options.fallback:
            fallback = Server(connection_to(second), printable(second.map or map))
        self._session = TrackSession(Server(server, printable(map)), fallback, start, options)
        # A stream that is forgotten would otherwise hold the vehicle's name for ever.
        weakref.finalize(self, self._session.cancel)
        self._session.open()

    def send(self, scan: Scan, prior: Prior = Prior(), motion: Motion = Motion()) -> int:
        """Thins the scan, and gives its sequence number, which counts up from 1.

        It never waits for the link: a scan that cannot leave yet is held, until a newer one takes
        its place. The prior is what is known apart from earlier replies. Give it until a reply has
        a pose.
        """
        with self._session.changed:
            advice = self._session.ledger.advice
            limits = self._session.ledger.next_limits()
        # No point takes less than a byte, so more would be thinned only to be left out.
        parts = thinned_parts(scan, advice, min(self._max_points, limits.size_bytes))
        gyro = motion.gyro_rad_per_s
        update = TrackRequest.Update(
            scan=outline_of(scan),
            prior=_to_proto.prior(prior),
            odometry=_to_proto.odometry(motion.odometry),
            gyro=None if gyro is None else _to_proto.vector(gyro),
            stamp_assumed=motion.is_stamp_assumed,
            gnss=_to_proto.gnss(motion.gnss),
        )
        request = TrackRequest(update=update)
        pack_into(parts, limits, request)
        return self._session.send(request, parts, motion.odometry)

    def add_imu(self, sample: ImuSample) -> None:
        """Takes an IMU's samples as they come.

        The next scan that leaves carries a summary of all since the last. A sample that is out of
        order is passed over, and one that is not finite is refused.
        """
        self._session.add_imu(_checked(sample))

    def receive(self) -> Reply:
        """Waits for the next reply. An Error means that the stream has ended.

        Every scan gets one. That of a scan which was dropped, here or on the server, has
        Reason.SKIPPED and may overtake others.
        """
        reply = self._session.take_reply(wait=True)
        assert reply is not None
        return reply

    def poll(self) -> Reply | None:
        """The next reply if it has come."""
        return self._session.take_reply(wait=False)

    def counters(self) -> TrackCounters:
        return self._session.counters()

    def cancel(self) -> None:
        """Tells the server that the run is over, and abandons the replies that are still due."""
        self._session.cancel(ends_run=True)

    def close(self) -> None:
        """Cancels, and waits until `on_reply` has been called for the last time."""
        self.cancel()
        self._session.join()

    def __enter__(self) -> TrackStream:
        return self

    def __exit__(self, kind: type[BaseException] | None = None, *_: object) -> None:
        # A program that is failing has not ended its run, and the operator should see that.
        self._session.cancel(ends_run=kind is None or not issubclass(kind, Exception))
        self.close()
