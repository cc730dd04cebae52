"""The file that lets a client in: whom to trust, and a token to show."""

import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from terrafix.error import Error, invalid

_VARIABLE = "TERRAFIX_CREDENTIALS"
# What an HTTP header can carry as one word.
_TOKEN = re.compile("[!-~]*")


@dataclass(frozen=True)
class Credentials:
    ca_certificate: str  # PEM
    token: str = field(repr=False)
    server_name: str  # the name in the server's certificate, or empty for that of the address


def load_credentials(path: str | os.PathLike[str] | None) -> Credentials | None:
    """Without a path it reads the file that the environment names, if any."""
    path = path or os.environ.get(_VARIABLE)
    if not path:
        return None

    def refusal(cause: str | None) -> Error:
        return invalid(f"the credentials file {path}: {cause}")

    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise refusal(error.strerror) from None
    except ValueError as error:
        raise refusal(f"it is not JSON: {error}") from None
    if not isinstance(content, dict):
        raise refusal("it is not a JSON object")
    values = {key: content.get(key, "") for key in ("ca_certificate", "token", "server_name")}
    for key, value in values.items():
        if not isinstance(value, str):
            raise refusal(f'"{key}" is not a string')
    if "-----BEGIN CERTIFICATE-----" not in values["ca_certificate"]:
        raise refusal('"ca_certificate" must hold the text of a PEM certificate')
    if not _TOKEN.fullmatch(values["token"]):
        raise refusal('"token" has a space or a character that is not printable ASCII')
    return Credentials(**values)
