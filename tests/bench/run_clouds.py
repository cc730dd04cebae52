"""run_clouds.py SERVER KIND COUNT: plays a vehicle's drivers to terrafix-ros-node.

It runs in the tests' virtual environment, with DDS at its defaults, and prints its figures as JSON.
The vehicle stands on the tests' site.
"""

import array
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ros_setup  # noqa: F401

# isort: split
import numpy as np
import rclpy
import scene
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, PointCloud2, PointField

from terrafix import Client
from terrafix.ros.messages import stamp_of
from terrafix.ros.outputs import header_of

# An Ouster's layout, with 64 x 1024 points of 48 bytes.
ROWS, COLUMNS = 64, 1024
FIELDS = {"x": 0, "y": 4, "z": 8, "t": 20}
POINT_BYTES = 48
TICK_S = 0.01
TICKS_AN_ODOMETRY, TICKS_A_CLOUD = 2, 10
START_TIMEOUT_S = 120
# Long enough for the queues to drain and for a report to follow.
DRAIN_S = 2.5
# A stamp passes through a double in the node.
SAME_STAMP_S = 2e-6


def large_cloud() -> Any:
    random, size = np.random.default_rng(1), ROWS * COLUMNS
    xyz_m = random.choice(np.array(scene.scan(scene.PLACES[0])), size)
    words = np.zeros((size, POINT_BYTES // 4), np.float32)
    words[:, :3] = xyz_m + random.normal(0, 0.02, xyz_m.shape)
    words.view(np.uint32)[:, FIELDS["t"] // 4] = np.arange(size) % COLUMNS * (10**8 // COLUMNS)
    fields = [
        PointField(name=name, offset=offset, datatype=6 if name == "t" else 7, count=1)
        for name, offset in FIELDS.items()
    ]
    shape = {"height": ROWS, "width": COLUMNS, "point_step": POINT_BYTES}
    return PointCloud2(fields=fields, data=array.array("B", words.tobytes()), **shape)


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Drivers:
    def __init__(self, kind: str) -> None:
        self.node = node = rclpy.create_node("drivers")
        self.received = 0
        self.fixes = 0
        self.delays_s: list[float] = []
        self.odometry_stamps_s: list[float] = []
        self.steering_stamps_s: list[float] = []
        cloud_qos = QoSProfile(depth=5, reliability=ReliabilityPolicy[kind.upper()])
        self._clouds = node.create_publisher(PointCloud2, "points", cloud_qos)
        self._wheels = node.create_publisher(Odometry, "odom", 10)
        self._imu = node.create_publisher(Imu, "imu", 10)
        self._cloud = large_cloud()
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 10)
        node.create_subscription(Odometry, "terrafix/odometry", self._on_steering, 100)
        node.create_subscription(PoseWithCovarianceStamped, "terrafix/pose", self._on_fix, 100)

    def play(self, is_done: Callable[[int], object]) -> None:
        """Until the condition holds for the number of clouds that have been sent."""
        start_s, tick = time.monotonic(), 0
        odometry, imu = Odometry(child_frame_id="base_link"), Imu()
        imu.linear_acceleration.z = 9.81
        while tick % TICKS_A_CLOUD or not is_done(tick // TICKS_A_CLOUD):
            tick += 1
            time.sleep(max(start_s + tick * TICK_S - time.monotonic(), 0))
            self._send(self._imu, imu, "base_link")
            if tick % TICKS_AN_ODOMETRY == 0:
                self._send(self._wheels, odometry, "odom")
                self.odometry_stamps_s.append(stamp_of(odometry))
            if tick % TICKS_A_CLOUD == 0:
                self._send(self._clouds, self._cloud, "base_link", age_s=TICKS_A_CLOUD * TICK_S)
        time.sleep(DRAIN_S)

    def _send(self, publisher: Any, message: Any, frame: str, age_s: float = 0) -> None:
        message.header = header_of(time.time() - age_s, frame)
        publisher.publish(message)

    def _on_report(self, report: Any) -> None:
        values = {value.key: value.value for status in report.status for value in status.values}
        self.received = int(values["clouds_received"])

    def _on_steering(self, odometry: Any) -> None:
        self.delays_s.append(time.time() - stamp_of(odometry))
        self.steering_stamps_s.append(stamp_of(odometry))

    def _on_fix(self, _: object) -> None:
        self.fixes += 1


def steered_percent(drivers: Drivers) -> float:
    """Poses are matched by stamp: while the odometry is silent, the IMU and scans get some too."""
    steered_s = np.array(drivers.steering_stamps_s)
    sent_s = drivers.odometry_stamps_s
    return 100 * float(np.mean([(abs(steered_s - s) < SAME_STAMP_S).any() for s in sent_s]))


def measure(drivers: Drivers, count: int, node_pid: int) -> dict[str, float]:
    drivers.play(lambda sent: drivers.fixes or sent * TICKS_A_CLOUD * TICK_S > START_TIMEOUT_S)
    if not drivers.fixes:
        sys.exit(f"no fix came, and the node received {drivers.received} clouds")
    received, drivers.fixes = drivers.received, 0
    drivers.odometry_stamps_s.clear()
    drivers.delays_s.clear()
    start_cpu_s = cpu_s(node_pid)
    drivers.play(lambda sent: sent == count)
    delays_ms = 1000 * np.percentile(drivers.delays_s, [50, 99, 100])
    return {
        "received": drivers.received - received,
        "fixes": drivers.fixes,
        "steered_percent": steered_percent(drivers),
        "cpu_percent": 100 * (cpu_s(node_pid) - start_cpu_s) / (count * TICKS_A_CLOUD * TICK_S),
        **dict(zip(("median_ms", "p99_ms", "longest_ms"), delays_ms, strict=True)),
    }


def main(server: str, kind: str, count: str) -> None:
    with tempfile.TemporaryDirectory() as folder, Client(server) as client:
        client.add_map("site", scene.write_ply(Path(folder, "site.ply"), scene.survey()))
    command = [str(Path(sys.executable).with_name("terrafix-ros-node")), "--ros-args"]
    command += ["-p", f"server:={server}", "-p", "map:=site", "-p", "vehicle:=bench"]
    rclpy.init()
    drivers = Drivers(kind)
    executor = SingleThreadedExecutor()
    executor.add_node(drivers.node)
    listener = threading.Thread(target=executor.spin, daemon=True)
    listener.start()
    with subprocess.Popen(command, stdout=sys.stderr) as node:
        try:
            print(json.dumps(measure(drivers, int(count), node.pid)))
        finally:
            node.terminate()
            executor.shutdown()
            listener.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
