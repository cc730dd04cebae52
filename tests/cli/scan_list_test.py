import unittest

import scene
from program import CommandTest

POSE = "x,y,z,roll_deg,pitch_deg,yaw_deg,sigma_xy,sigma_z,sigma_tilt_deg,sigma_yaw_deg"
ODOMETRY = "dx,dy,dz,droll_deg,dpitch_deg,dyaw_deg,sigma_step,sigma_turn_deg"
FUSE = ("fuse", "list.csv", "--cell=1", "--out=out.tif")


class ScanListTest(CommandTest):
    def write_list(self, columns: str, cells: str) -> None:
        scene.write_ply(self.folder / "a.ply", [(5 + i / 10, i % 7 / 10, -2.0) for i in range(50)])
        (self.folder / "list.csv").write_text(f"{POSE},{columns}\n0,0,0,0,0,0,1,1,1,1,{cells}\n")

    def test_notes_what_it_passes_over(self) -> None:
        self.write_list(f"scan,remarks,{ODOMETRY}", "a.ply,at the gate,1,0,0,0,0,0,1,1")
        notes = self.terrafix(*FUSE).stderr
        self.assertIn('list.csv: passed over the unknown column "remarks"', notes)
        self.assertIn("list.csv: passed over the odometry", notes)

    def test_refuses_flags_that_the_list_has_no_use_for(self) -> None:
        self.write_list("scan", "a.ply")
        mounting = "--other-mounting=0,0,1,0,0,0"
        for command in ("locate", "track", "traverse"):
            refusal = self.terrafix(command, "--map=a.ply", "list.csv", mounting, code=2)
            self.assertIn("--other-mounting is for the column other_scan", refusal.stderr)
        self.assertIn("other_scan", self.terrafix(*FUSE, "--range-noise=0.1,0.2", code=2).stderr)
        self.assertIn("in columns", self.terrafix(*FUSE, "--z=1", "--sigma-z=1", code=2).stderr)

    def test_leads_from_a_log_of_wheel_odometry_to_its_columns(self) -> None:
        sigmas = "sigma_step,sigma_turn_deg"
        for columns, advice in [
            ("dx,dy,dyaw_deg", "odometry on a plane goes in wheel_x"),
            ("odom_x,odom_y,odom_theta", "if it means wheel_x"),
            ("wheel_x,wheel_y,wheel_yaw_deg", "roll_deg needs one too, because wheels"),
        ]:
            (self.folder / "list.csv").write_text(f"scan,{columns},{sigmas}\na.ply,1,0,0,1,1\n")
            self.assertIn(advice, self.terrafix(*FUSE, code=1).stderr)

    def test_names_a_format_that_is_not_read(self) -> None:
        (self.folder / "a.e57").write_bytes(b"ASTM-E57" + bytes(40))
        refusal = self.terrafix("locate", "--map=a.e57", "a.e57", "--z=1", "--sigma-z=1", code=1)
        self.assertIn("a.e57: it is an E57 file", refusal.stderr)
        survey = scene.write_dem(self.folder / "dem.bin", 100)
        added = self.terrafix("map", "add", "a", survey, "a.e57", "--server", self.serve().address)
        self.assertIn("passed over a.e57: it is an E57 file", added.stderr)


if __name__ == "__main__":
    unittest.main()
