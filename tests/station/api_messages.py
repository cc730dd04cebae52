"""The API's messages, for tests that play a vehicle or a replica."""

import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from google.protobuf import descriptor_pb2, message_factory
from stack import ROOT


@functools.cache
def message_classes() -> dict[str, Any]:
    protos = ROOT / "proto"
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder, "api.binpb")
        command = ["protoc", f"-I{protos}", "--include_imports", f"--descriptor_set_out={image}"]
        subprocess.run([*command, *protos.glob("terrafix/v1/*.proto")], check=True)
        files = descriptor_pb2.FileDescriptorSet.FromString(image.read_bytes()).file
    return dict(message_factory.GetMessages(files))


def message_class(name: str) -> Any:
    return message_classes()[f"terrafix.v1.{name}"]
