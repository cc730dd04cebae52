"""A finished drive, whose stops are placed together."""

from collections.abc import Iterable, Iterator, Sized
from dataclasses import dataclass

from terrafix import _from_proto, _to_proto
from terrafix._connection import Connection
from terrafix._scan_packing import MAX_LOCATE_POINTS, packed_scan
from terrafix._stream_call import StreamCall
from terrafix.answer import Answer, Reason
from terrafix.error import Code, Error
from terrafix.map import Map
from terrafix.motion import Odometry
from terrafix.prior import Prior, SearchMethod
from terrafix.scan import Scan
from terrafix.v1.traverse_pb2 import TraverseRequest, TraverseResponse

# The most that a server takes.
MAX_TRAVERSE_STOPS = 2000


@dataclass(frozen=True)
class Stop:
    scan: Scan = Scan()  # may be empty
    prior: Prior = Prior()
    # It ties this stop to the one before, if that has odometry too and there was no restart.
    odometry: Odometry | None = None
    is_stamp_assumed: bool = False  # the time of the scan is not known, and its stamp is made up


def solve(
    connection: Connection, map: Map, stops: Iterable[Stop], method: SearchMethod, timeout_s: float
) -> list[Answer]:
    # The server would refuse only after it had searched for all the stops before.
    if isinstance(stops, Sized) and len(stops) > MAX_TRAVERSE_STOPS:
        counts = f"{len(stops)} stops, but at most {MAX_TRAVERSE_STOPS}"
        raise Error(Code.RESOURCE_EXHAUSTED, f"the traverse has {counts} are allowed")
    refusals: list[Answer | None] = []  # for each stop, the client's own answer if it has one

    def requests() -> Iterator[TraverseRequest]:
        header = TraverseRequest.Header(map=map.name, search_method=_to_proto.search_method(method))
        yield TraverseRequest(header=header)
        for stop in stops:
            sent = TraverseRequest.Stop(
                prior=_to_proto.prior(stop.prior),
                odometry=_to_proto.odometry(stop.odometry),
                stamp_assumed=stop.is_stamp_assumed,
            )
            try:
                sent.scan.CopyFrom(packed_scan(stop.scan, map.scan_advice, MAX_LOCATE_POINTS))
                refusals.append(None)
            except Error as error:  # without its scan, the stop still passes the odometry on
                why, stamp_s = error.message, stop.scan.stamp_s
                refusals.append(
                    Answer(reason=Reason.MALFORMED_SCAN, explanation=why, stamp_s=stamp_s)
                )
            yield TraverseRequest(stop=sent)
        yield TraverseRequest(end=TraverseRequest.End())

    call = StreamCall(connection, "TraverseService/Traverse", TraverseResponse, timeout_s)
    try:
        answers = [_from_proto.answer(response.answer) for response in call.exchange(requests())]
    finally:
        call.cancel()
    if len(answers) != len(refusals):
        raise connection.error(Code.OK, None)
    return [refusal or answer for refusal, answer in zip(refusals, answers, strict=True)]
