"""A channel with settings for a radio link, and the calls on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from terrafix._credentials import Credentials
from terrafix.error import Code, Error

Response = TypeVar("Response", bound=Message)

_CHANNEL_OPTIONS: dict[str, int | str] = {
    # gRPC's own are 20 s to give up on a silent address, and up to 120 s between attempts.
    "grpc.min_reconnect_backoff_ms": 3000,  # despite its name, it limits an attempt to connect
    "grpc.initial_reconnect_backoff_ms": 200,
    "grpc.max_reconnect_backoff_ms": 2000,
    # Without pings, a call to a server that has vanished waits for many minutes.
    "grpc.keepalive_time_ms": 10_000,
    "grpc.keepalive_timeout_ms": 20_000,
    "grpc.http2.ping_timeout_ms": 20_000,  # newer releases go by this one
    "grpc.http2.max_pings_without_data": 0,
    # A web proxy in the environment is not meant for the link to a ground station.
    "grpc.enable_http_proxy": 0,
    # Otherwise clients in one process share a socket, and with it their failures.
    "grpc.use_local_subchannel_pool": 1,
    # A listing of a few thousand maps with their CRSs would pass the default of 4 MiB.
    "grpc.max_receive_message_length": 64 << 20,
}
# Keeps a deadline within the clock's range.
_LONGEST_TIMEOUT_S = 365 * 24 * 3600


def _open_channel(address: str, credentials: Credentials | None) -> grpc.Channel:
    options = list(_CHANNEL_OPTIONS.items())
    if credentials is None:
        return grpc.insecure_channel(address, options)
    if credentials.server_name:
        options.append(("grpc.ssl_target_name_override", credentials.server_name))
    trust = grpc.ssl_channel_credentials(credentials.ca_certificate.encode())
    return grpc.secure_channel(address, trust, options)


def _serialized(request: Message) -> bytes:
    return request.SerializeToString()


class Connection:
    """Methods are named as in "MapService/GetMap"."""

    def __init__(self, address: str, credentials: Credentials | None) -> None:
        self._address = address
        self._credentials = credentials
        self._channel = _open_channel(address, credentials)
        token = credentials and credentials.token
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()

    def another(self) -> Connection:
        """A fresh one to the same server: gRPC would keep a dead one for many seconds."""
        return Connection(self._address, self._credentials)

    def close(self) -> None:
        self._channel.close()

    def call(
        self, method: str, request: Message, reply: type[Response], timeout_s: float
    ) -> Response:
        stub = self._channel.unary_unary(f"/terrafix.v1.{method}", _serialized, reply.FromString)
        try:
            return stub(request, min(timeout_s, _LONGEST_TIMEOUT_S), self._metadata)
        except grpc.RpcError as failure:
            raise self.error(failure.code(), failure.details()) from None

    def begin_call(self, method: str, request: Message, on_success: Callable[[], None]) -> None:
        """Does not wait. The call lasts until it is answered or the connection is closed."""

        def on_done(call: Any) -> None:
            if call.code() is Code.OK:
                on_success()

        stub: Any = self._channel.unary_unary(f"/terrafix.v1.{method}", _serialized)
        stub.future(request, None, self._metadata).add_done_callback(on_done)

    def stream(
        self, method: str, requests: Iterator[Message], reply: type[Message], timeout_s: float
    ) -> Any:
        """Gives gRPC's call, an iterator of responses whose type has no public name."""
        stub = self._channel.stream_stream(f"/terrafix.v1.{method}", _serialized, reply.FromString)
        return stub(requests, min(timeout_s, _LONGEST_TIMEOUT_S), self._metadata)

    def error(self, code: Code, details: str | None) -> Error:
        if code is Code.OK:
            return Error(Code.INTERNAL, "the server ended the call without an answer")
        if code is Code.UNAVAILABLE:
            may_need_tls = not self._credentials and str(details).endswith("Socket closed")
            hint = "; it may need credentials" if may_need_tls else ""
            return Error(code, f"cannot reach the server at {self._address}: {details}{hint}")
        return Error(code, details or code.name)
