"""Starts a station and runs every case against it. See ./run help."""

import contextlib
import unittest

from console_cases import ConsoleTest
from console_hint_cases import ConsoleHintTest
from console_map_cases import ConsoleMapTest
from console_route_cases import ConsoleRouteTest
from console_scripted_cases import ConsoleScriptedPageTest, ConsoleScriptedTest
from console_timeline_cases import ConsoleTimelineTest
from failover_cases import FailoverTest
from proxy_cases import ProxyTest
from record_cases import RecordTest
from security_cases import SecurityTest
from station_case import StationCase
from store_cases import StoreTest

__all__ = ["ConsoleTest", "FailoverTest", "ProxyTest", "RecordTest", "SecurityTest", "StoreTest"]
__all__ += [
    "ConsoleHintTest",
    "ConsoleMapTest",
    "ConsoleRouteTest",
    "ConsoleScriptedPageTest",
    "ConsoleScriptedTest",
    "ConsoleTimelineTest",
]

if __name__ == "__main__":
    with contextlib.ExitStack() as cleanups:
        StationCase.open_station(cleanups)
        unittest.main()
