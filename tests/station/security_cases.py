import re
import subprocess
from collections.abc import Iterator

import grpc
from burst import burst
from stack import DEADLINE_S, ROOT, TERRAFIX
from station_case import StationCase, field_of

HEALTH = "/grpc.health.v1.Health/Check"
REFLECTION = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
PAGES = ("/", "/console.js", "/api/fleet", "/api/maps", "/api/alerts", "/api/surface", "/other")
ODD_NAMES = ('a"b', "<img src=x onerror=alert(1)>", "two\nlines", "../up")
# The proxy takes 4000 connections.
PAST_PROXY_LIMIT = 4500


def all_methods() -> Iterator[str]:
    for proto in ROOT.glob("proto/terrafix/v1/*.proto"):
        for service, body in re.findall(
            r"^service (\w+) \{(.*?)^\}", proto.read_text(), re.M | re.S
        ):
            for method in re.findall(r"^  rpc (\w+)", body, re.M):
                yield f"/terrafix.v1.{service}/{method}"


class SecurityTest(StationCase):
    def code_of(self, method: str, token: str, request: bytes = b"") -> str:
        trusted = grpc.ssl_channel_credentials(field_of(self.operator, "ca_certificate").encode())
        with grpc.secure_channel(
            self.stack.proxy, trusted, [("grpc.enable_http_proxy", 0)]
        ) as link:
            metadata = [("authorization", f"Bearer {token}")] if token else []
            call = link.stream_stream(method)(iter([request]), DEADLINE_S, metadata)
            try:
                list(call)
            except grpc.RpcError as error:
                return str(error.code().name)
            return "OK"

    def test_a_missing_wrong_or_revoked_token_is_refused_everywhere(self) -> None:
        revoked = field_of(self.enrol("former", "--role=operator"), "token")
        self.assertEqual(self.get(self.stack.console, "/", revoked)[0], 200)
        self.assertEqual(self.code_of("/terrafix.v1.MapService/ListMaps", revoked), "OK")
        self.stack.token("revoke", "former")
        methods = [*all_methods(), REFLECTION]
        self.assertGreater(len(methods), 11)
        metrics = self.stack.metrics["replica-2"]
        for token in ("", "operator." + "0" * 64, "../server.key.0", revoked):
            for method in methods:
                self.assertEqual(self.code_of(method, token), "UNAUTHENTICATED", method)
            for page in PAGES:
                self.assertEqual(self.get(self.stack.console, page, token)[0], 401, page)
            self.assertEqual(self.get(metrics, "/metrics", token)[0], 401)
        self.assertEqual(self.code_of(HEALTH, ""), "OK")
        self.assertEqual(self.get(metrics, "/healthz", "")[0], 200)
        for token in (revoked, field_of(self.operator, "token")):
            self.assertNotIn(token.split(".")[-1], self.stack.logs())

    def test_a_vehicle_changes_no_map_and_poses_as_no_other(self) -> None:
        token = field_of(self.enrol("rover"), "token")
        refused = {m for m in all_methods() if self.code_of(m, token) == "PERMISSION_DENIED"}
        self.assertEqual(
            {m.split("/")[-1] for m in refused},
            {"AddMap", "PatchMap", "RollBackMap", "PruneMap", "RemoveMap"}
            | {m.split("/")[-1] for m in all_methods() if ".FleetService/" in m},
        )
        self.assertEqual(self.get(self.stack.console, "/api/fleet", token)[0], 403)
        self.assertEqual(self.get(self.stack.metrics["replica-1"], "/metrics", token)[0], 403)
        for name, code in ((b"rover", "NOT_FOUND"), (b"other", "PERMISSION_DENIED")):
            start = b"\x0a\x0a" + b"\x0a\x01m" + b"\x12\x05" + name
            self.assertEqual(
                self.code_of("/terrafix.v1.LocalizationService/Track", token, start), code
            )

    def test_revoking_ends_a_stream_that_is_open(self) -> None:
        self.drive(1).stop()
        who = self.enrol("demo-1-1")
        command = self.command("demo", "--vehicles=1", "--json", who=who)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as vehicle:  # type: ignore[call-overload]
            self.addCleanup(vehicle.kill)
            self.assertIn("demo-1-1", vehicle.stdout.readline())
            self.stack.token("revoke", "demo-1-1")
            self.assertIn("revoked", vehicle.communicate(timeout=DEADLINE_S)[1])

    def test_a_burst_past_the_proxys_limit_leaves_room_for_vehicles(self) -> None:
        fleet = self.drive(2)
        self.enterContext(burst(self.stack.proxy_itself(), PAST_PROXY_LIMIT))
        self.terrafix("map", "list")
        fleet.await_fixes()
        self.assertEqual(fleet.reconnects(), 0)

    def test_a_client_without_credentials_is_told_so(self) -> None:
        command = [str(TERRAFIX), "map", "list", "--server", self.stack.proxy]
        self.assertIn("credentials", subprocess.run(command, capture_output=True, text=True).stderr)

    def test_odd_names_are_refused(self) -> None:
        self.drive(1).stop()
        scan = self.folder / "scan.xyz"
        scan.write_text("1 2 3\n4 5 6\n7 8 0\n")
        for name in ODD_NAMES:
            for message in (
                self.terrafix("map", "add", name, scan, code=1).stderr,
                self.terrafix("track", "--map=demo-site-1", scan, "--vehicle", name, code=1).stderr,
                self.stack.token("add", name).stderr,
            ):
                self.assertRegex(message, r"terrafix: .*is not a valid \w+ name.*\n\Z")
