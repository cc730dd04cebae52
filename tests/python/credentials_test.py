import json
import os
import subprocess
import unittest
from contextlib import closing
from pathlib import Path
from unittest import mock

import grpc
from mock_server import MockServer
from program import CommandTest

from terrafix import Client, Error


class CredentialsTest(CommandTest):
    def certify(self, name: str) -> tuple[bytes, bytes]:
        """Gives a key, and its self-signed certificate."""
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key"
        command += f" -subj /CN={name} -addext subjectAltName=DNS:{name}"
        made = subprocess.run(command.split(), cwd=self.folder, capture_output=True, check=True)
        return (self.folder / "key").read_bytes(), made.stdout

    def write(self, certificate: bytes, token: str = "s3cret", name: str = "station") -> Path:
        content = {"ca_certificate": certificate.decode(), "token": token, "server_name": name}
        path = self.folder / "rover.json"
        path.write_text(json.dumps(content))
        return path

    def test_shows_its_token_on_every_call_but_only_to_the_right_server(self) -> None:
        key, certificate = self.certify("station")
        tls = grpc.ssl_server_credentials([(key, certificate)])
        server = self.enterContext(closing(MockServer(tls)))
        for trusted, name in [(certificate, "elsewhere"), (self.certify("station")[1], "station")]:
            with (
                Client(server.address, self.write(trusted, name=name)) as client,
                self.assertRaisesRegex(Error, "cannot reach"),
            ):
                client.get_map("site")
        self.assertEqual(server.authorizations, [])

        with (
            mock.patch.dict(os.environ, TERRAFIX_CREDENTIALS=str(self.write(certificate))),
            Client(server.address) as client,
        ):
            client.get_map("site")
            client.track("site", "rover").close()
        self.assertEqual(server.authorizations, ["Bearer s3cret"] * 2)

    def test_takes_the_credentials_of_a_real_server(self) -> None:
        address = self.serve("--secrets=secrets").address
        path = self.folder / "rover.json"
        path.write_text(self.terrafix("token", "add", "rover", "--secrets=secrets").stdout)
        with Client(address, path) as client:
            self.assertEqual(client.list_maps().maps, ())
            with self.assertRaisesRegex(Error, "for the vehicle rover alone"):
                client.track("site", "other")

    def test_a_bad_file_is_named_with_its_fault_and_without_its_token(self) -> None:
        path = self.write(self.certify("station")[1], token="s3cret\n")
        faults = {path.read_text(): "token", "{": "line 1", "[]": "object", "{}": "ca_certificate"}
        for text, fault in faults.items():
            path.write_text(text)
            with self.assertRaisesRegex(Error, f"rover.json.*{fault}") as caught:
                Client(credentials=path)
            self.assertNotIn("s3cret", str(caught.exception))
        with self.assertRaisesRegex(Error, "gone.json: No such file"):
            Client(credentials=self.folder / "gone.json")


if __name__ == "__main__":
    unittest.main()
