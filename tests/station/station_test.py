"""Starts a station and runs every case against it. See ./run help."""

import contextlib
import unittest

from console_cases import ConsoleTest
from failover_cases import FailoverTest
from security_cases import SecurityTest
from station_case import StationCase
from store_cases import StoreTest

__all__ = ["ConsoleTest", "FailoverTest", "SecurityTest", "StoreTest"]

if __name__ == "__main__":
    with contextlib.ExitStack() as cleanups:
        StationCase.open_station(cleanups)
        unittest.main()
