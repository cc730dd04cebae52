"""The settings of a vehicle's stream, and what it gives back."""

import enum
import os
from collections.abc import Callable
from dataclasses import dataclass

from terrafix.answer import Answer
from terrafix.error import invalid
from terrafix.motion import Odometry
from terrafix.prior import SearchMethod

MIN_TRACK_SCAN_BYTES = 1000
MAX_TRACK_SCAN_BYTES = 40_000
DEFAULT_TRACK_SCAN_BYTES = 8000
# A healthy link may be silent for half a second.
_LEAST_LINK_TIMEOUT_S = 0.6
_LONGEST_LINK_TIMEOUT_S = 24 * 3600


class TemporalMethod(enum.Enum):
    """How the server registers a scan to those before it."""

    DEFAULT = 0
    ICP = 1


class Responder(str, enum.Enum):
    """Who answered a scan."""

    PRIMARY = "primary"  # the client's own server
    FALLBACK = "fallback"
    CLIENT = "client"  # it dropped the scan


@dataclass(frozen=True)
class FallbackServer:
    """A second server, normally on the vehicle, with a copy of the map from `terrafix map pull`."""

    address: str
    credentials: str | os.PathLike[str] | None = None  # $TERRAFIX_CREDENTIALS is not used
    map: str = ""  # if the copy has another name


@dataclass(frozen=True)
class Reply:
    sequence: int
    answer: Answer
    odometry: Odometry | None = None  # as sent with the scan
    answered_by: Responder = Responder.PRIMARY


@dataclass(frozen=True, kw_only=True)
class TrackOptions:
    max_scan_bytes: int = DEFAULT_TRACK_SCAN_BYTES  # with all that is sent beside the points
    max_points: int = 3000
    max_in_flight: int = 4  # scans that may be sent and not yet answered
    adapt_to_link: bool = True  # sends smaller scans less often while the link is slow
    link_timeout_s: float = 1.5  # a link that is silent for this long is dead
    reconnect: bool = True  # without it, a dead link ends the stream
    temporal_method: TemporalMethod = TemporalMethod.DEFAULT
    search_method: SearchMethod = SearchMethod.DEFAULT
    feed_live_layer: bool = False  # fuses each scan that gets a fix into the map's live layer
    resume: Reply | None = None  # with a pose, from an earlier stream on this map
    # Takes the replies in place of receive and poll, on the stream's own thread. It must be quick.
    on_reply: Callable[[Reply], None] | None = None
    fallback: FallbackServer | None = None  # takes the scans while the link is dead

    def __post_init__(self) -> None:
        if not MIN_TRACK_SCAN_BYTES <= self.max_scan_bytes <= MAX_TRACK_SCAN_BYTES:
            limits = f"{MIN_TRACK_SCAN_BYTES} and {MAX_TRACK_SCAN_BYTES}"
            raise invalid(f"max_scan_bytes must be between {limits}")
        if self.max_points < 1 or self.max_in_flight < 1:
            raise invalid("max_points and max_in_flight must be at least 1")
        if not _LEAST_LINK_TIMEOUT_S <= self.link_timeout_s <= _LONGEST_LINK_TIMEOUT_S:
            raise invalid(f"link_timeout_s must be between {_LEAST_LINK_TIMEOUT_S} s and a day")
        if self.fallback and not (self.fallback.address and self.reconnect):
            raise invalid("a fallback server needs an address, and reconnect")


@dataclass
class TrackCounters:
    scans_sent: int = 0
    # Answered by the client itself: replaced before they were sent, or lost with a link.
    scans_dropped: int = 0
    bytes_sent: int = 0  # of messages, without the framing of HTTP/2 and TCP
    bytes_received: int = 0
    reconnects: int = 0
    scan_bytes_allowed: int = 0  # by the link at present
    connected: bool = False  # to either server
    imu_spans_sent: int = 0
    on_fallback: bool = False
    handovers: int = 0  # to the fallback server, and back
    standby_fault: str = ""  # why the server that is not in use could not take over
