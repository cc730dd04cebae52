import math
import struct
import unittest
import zlib
from pathlib import Path
from xml.etree import ElementTree

import scene
from program import CommandTest

REFERENCE = (5.0, 4.0, 2.0)
OTHER = (6.0, 3.0, 1.2)
OTHER_YAW_DEG = 140


def scan_of_corner(origin: scene.Point, yaw_deg: float) -> list[scene.Point]:
    """The ground and walls along the x and y axes, from a level lidar."""
    points = []
    for elevation in map(math.radians, range(-30, 20, 2)):
        across, up = math.cos(elevation), math.sin(elevation)
        for azimuth in map(math.radians, range(360)):
            yaw = azimuth + math.radians(yaw_deg)
            beam = (across * math.cos(yaw), across * math.sin(yaw), up)
            r = min((-o / b for o, b in zip(origin, beam, strict=True) if b < 0), default=math.inf)
            if r < 12:
                flat = r * across
                points.append((flat * math.cos(azimuth), flat * math.sin(azimuth), r * up))
    return points


def write_red_over_green(path: Path, side: int) -> None:
    def chunk(data: bytes) -> bytes:
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    rows = [b"\0" + (b"\xff\0\0" if y < side // 2 else b"\0\xff\0") * side for y in range(side)]
    header = b"IHDR" + struct.pack(">2I5B", side, side, 8, 2, 0, 0, 0)
    chunks = (header, b"IDAT" + zlib.compress(b"".join(rows)), b"IEND")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks)))


def coloured_points(path: Path) -> list[tuple[float, ...]]:
    return list(struct.iter_unpack("<3f3B", path.read_bytes().split(b"end_header\n", 1)[1]))


class CalibrateTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        scene.write_ply(self.folder / "a.ply", scan_of_corner(REFERENCE, 0))
        scene.write_ply(self.folder / "b.ply", scan_of_corner(OTHER, OTHER_YAW_DEG))
        self.command = ("calibrate", "a.ply", "b.ply")

    def test_finds_the_transform_by_each_method(self) -> None:
        for method in ("default", "haas"):
            (answer,) = self.json(*self.command, "--method", method)
            self.assertEqual(answer["status"], "fix", answer)
            self.assertLess(math.dist(answer["position"], (1, -1, -0.8)), 0.001)
            self.assertLess(answer["check"]["rms"], 0.001)
            self.assertAlmostEqual(answer["check"]["angles_deg"][2], 90, places=2)

    def test_writes_an_overlay_a_picture_and_a_ros_transform(self) -> None:
        outs = ("--out=both.ply", "--out=tf.launch.xml", "--plot=both.png", "--other-frame=rear")
        printed = self.terrafix(*self.command, *outs).stdout
        points = coloured_points(self.folder / "both.ply")
        self.assertEqual(len({point[3:] for point in points}), 2)
        for x, y, z, *_ in points:
            self.assertAlmostEqual(min(x + 5, y + 4, z + 2), 0, places=2)
        self.assertEqual((self.folder / "both.png").read_bytes()[1:4], b"PNG")
        arguments = ElementTree.parse(self.folder / "tf.launch.xml").getroot()[0].attrib["args"]
        self.assertRegex(arguments, r"--x 1.000\d\d .* --child-frame-id rear$")
        self.assertIn(arguments, printed)

    def test_colours_the_other_cloud_from_a_camera_on_the_reference(self) -> None:
        write_red_over_green(self.folder / "photo.png", 200)
        camera = ("--intrinsics=100,100,99.5,99.5", "--camera-pose=0,0,-1,0,0,-140")
        self.terrafix(*self.command, "--image=photo.png", *camera, "--coloured=seen.ply")
        points = coloured_points(self.folder / "seen.ply")
        self.assertGreater(len(points), 1000)
        for _, _, z, *colour in points:
            if abs(z + 1) > 0.01:
                self.assertEqual(colour, [255, 0, 0] if z > -1 else [0, 255, 0])

    def test_the_result_is_taken_as_a_mounting(self) -> None:
        self.terrafix(*self.command, "--out=rear.json")
        x, y, yaw_deg = 55.0, 58.0, 0.0
        rear = scene.scan((x + 1, y - 1, yaw_deg + OTHER_YAW_DEG))
        scene.write_ply(self.folder / "rear.ply", rear)
        flags = ("--map", self.write_survey(), "rear.ply", "--mounting=rear.json")
        (answer,) = self.json("locate", *flags)
        self.assertLess(math.dist(answer["position"][:2], (x, y)), 0.25)

    def test_refuses_what_would_do_harm(self) -> None:
        (self.folder / "none.json").write_text('{"status": "no_fix"}')
        for flag in ("--out=a.ply", '--other-frame=a"b', "--image=a.ply", "--guess=none.json"):
            self.terrafix(*self.command, flag, code=2)


if __name__ == "__main__":
    unittest.main()
