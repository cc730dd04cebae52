"""The tests' site on a server, and scans that any sound engine places there.

The programs of earlier releases count on these figures.
"""

import socket
from pathlib import Path

import scene
from calibrate_test import scan_of_corner
from program import CommandTest

# The site's origin is at 47 N, 11 E, and its y axis points north.
CRS = "+proj=tmerc +lat_0=47 +lon_0=11 +datum=WGS84 +units=m"
CRS_WITH_HEIGHTS = f"{CRS} +vunits=m"  # above the ellipsoid
PERIOD_S = 0.1
ROUTE: list[scene.Place] = [(55 + 0.2 * i, 58.0, 0.0) for i in range(4)]
# Two level lidars in one corner. The second is turned by 140 degrees.
CORNER_LIDARS = [((5.0, 4.0, 2.0), 0), ((6.0, 3.0, 1.2), 140)]


def corner_scans() -> list[list[scene.Point]]:
    return [scan_of_corner(*lidar) for lidar in CORNER_LIDARS]


class SiteCase(CommandTest):
    def add_site(self, *server_flags: str, crs: str = CRS) -> None:
        self.terrafix("map", "add", "site", self.write_survey(), f"--crs={crs}", *server_flags)

    def write_region(self) -> Path:
        """The site's bare ground, on cells of 2 m."""
        scene.write_grid(region := self.folder / "region.asc", scene.ground_height, 2)
        return region

    def write_report(self) -> Path:
        """A file that an upload passes over."""
        (report := self.folder / "report.txt").write_text("Flown on a calm day.\n")
        return report

    def dead_address(self) -> str:
        """A port of our own, on which nothing listens."""
        held = self.enterContext(socket.socket())
        held.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{held.getsockname()[1]}"

    def write_drive(self, *more_files: str) -> Path:
        """ROUTE with stamps and priors, and then a row for each further file."""
        rows = ["scan,stamp,x,y,yaw_deg,sigma_xy,sigma_yaw_deg"]
        for i, place in enumerate(ROUTE):
            scene.write_ply(self.folder / f"{i}.ply", scene.scan(place))
            rows.append(f"{i}.ply,{i * PERIOD_S},{place[0]},{place[1]},{place[2]},1,2")
        rows += [f"{file},{(len(ROUTE) + i) * PERIOD_S},,,,," for i, file in enumerate(more_files)]
        (drive := self.folder / "drive.csv").write_text("\n".join(rows) + "\n")
        return drive

    def write_drive_without_stamps(self) -> Path:
        """Each of its answers on a stream has a warning."""
        scene.write_ply(self.folder / "0.ply", scene.scan(ROUTE[0]))
        return scene.write_scan_list(self.folder / "unstamped.csv", 2 * [("0.ply", ROUTE[0])])
