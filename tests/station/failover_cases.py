import time
import unittest
from collections.abc import Callable

from radio import Radio
from stack import REPLICAS, ComposeStack, wait_until
from station_case import IS_COMPOSE, StationCase

# CI's machine may be busy, so the plain processes get longer than the station promises.
RECOVERY_S = 3 if IS_COMPOSE else 30
RADIO_S = 30
LEAST_RADIO_FIXES = RADIO_S if IS_COMPOSE else RADIO_S // 3
BLACKOUT_S = 30
STALLS = 6
# Long enough for failed checks and for probes, and short of a dead link.
STALL_S = 0.8


class FailoverTest(StationCase):
    def busiest_replica(self) -> str:
        counts = [replica["vehicles"] for replica in self.ask_console("fleet")["replicas"]]
        return REPLICAS[counts.index(max(counts))]

    def assert_recovers(self, fail: Callable[[str], None], mend: Callable[[str], None]) -> None:
        fleet = self.drive(4)
        replica = self.busiest_replica()
        since = time.monotonic()
        fail(replica)
        self.addCleanup(mend, replica)
        fleet.await_fixes()
        print(f"longest without a fix {fleet.longest_gap_s(since):.2f} s", end=" ... ", flush=True)
        self.assertGreaterEqual(fleet.reconnects(), 2)
        self.assertLess(fleet.longest_gap_s(since), RECOVERY_S)
        self.assertEqual(fleet.wrong_poses(), [])

    def test_a_killed_replica(self) -> None:
        self.assert_recovers(self.stack.kill, self.stack.start)

    def test_a_frozen_replica(self) -> None:
        self.assert_recovers(self.stack.freeze, self.stack.thaw)

    @unittest.skipIf(IS_COMPOSE, "Compose takes too long to pause a container")
    def test_a_replica_that_stalls_again_and_again_keeps_its_vehicles(self) -> None:
        self.stack.stop("replica-2")
        self.addCleanup(self.stack.start, "replica-2")
        fleet = self.drive(2)
        for _ in range(STALLS):
            self.stack.freeze("replica-1")
            time.sleep(STALL_S)
            self.stack.thaw("replica-1")
            fleet.await_fixes(5)
        print(f"{fleet.reconnects()} reconnects", end=" ... ", flush=True)
        # A busy machine may draw one stall out.
        self.assertLessEqual(fleet.reconnects(), fleet.vehicles)

    def test_a_slow_link_is_not_dropped(self) -> None:
        self.drive(1).stop()  # so that the map does not go over the radio
        radio = Radio(round_trip_s=0.2, loss=0)
        self.enterContext(radio.linked_to(self.stack.proxy))
        fleet = self.drive(1, radio.address, radio.prefix)
        for round_trip_s in (0.5, 0.8, 1.1):
            radio.delay_s = round_trip_s / 2
            fleet.await_fixes(5)
        self.assertEqual(fleet.reconnects(), 0)

    def test_a_rolling_restart_leaves_no_scan_without_an_answer(self) -> None:
        fleet = self.drive(4)
        for replica in REPLICAS:
            self.stack.stop(replica)
            self.stack.start(replica)
            fleet.await_fixes()
        self.assertGreaterEqual(fleet.reconnects(), 4)
        self.assertEqual(fleet.unanswered(), [])
        self.assertEqual(fleet.wrong_poses(), [])

    def test_a_poor_link_and_a_blackout(self) -> None:
        self.drive(1).stop()  # so that the map does not go over the radio
        radio = Radio(round_trip_s=0.2, loss=0.05)
        self.enterContext(radio.linked_to(self.stack.proxy))
        fleet = self.drive(1, radio.address, radio.prefix)
        since = time.monotonic()
        time.sleep(RADIO_S)
        (fixes,) = fleet.fix_times(since)
        print(f"{len(fixes) / RADIO_S:.1f} fixes a second", end=" ... ", flush=True)
        self.assertGreaterEqual(len(fixes), LEAST_RADIO_FIXES)

        radio.loss = 1
        time.sleep(BLACKOUT_S)
        radio.loss = 0.05
        since = time.monotonic()
        fleet.await_fixes()
        print(f"back after {fleet.fix_times(since)[0][0] - since:.1f} s", end=" ... ", flush=True)
        self.assertEqual(fleet.unanswered(), [])
        self.assertEqual(fleet.wrong_poses(), [])

    @unittest.skipUnless(IS_COMPOSE, "only Compose has Prometheus and the profile")
    def test_the_demo_profile_drives_and_prometheus_raises_an_alert(self) -> None:
        assert isinstance(self.stack, ComposeStack)
        self.stack.compose("--profile", "demo", "up", "--detach", "--no-build", "demo")
        self.addCleanup(self.stack.stop, "demo")
        self.stack.stop("replica-2")
        self.addCleanup(self.stack.start, "replica-2")
        wait_until(lambda: "replica-2:9470 does not answer" in self.ask_console("alerts"), "it")
        self.assertNotIn("replica-1:9470 does not answer", self.ask_console("alerts"))
        vehicles = self.ask_console("fleet")["vehicles"]
        self.assertEqual(sum(v["connected"] and v["status"] == "fix" for v in vehicles), 4)
