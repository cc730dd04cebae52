"""A stand-in for the server, which shows a test what a client sends."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc

from terrafix.v1 import maps_pb2, types_pb2
from terrafix.v1.localization_pb2 import LocateRequest, LocateResponse, TrackRequest, TrackResponse

ADVICE = types_pb2.ScanAdvice(spacing=0.3, max_range=60)
NO_FIX = types_pb2.Answer(status="STATUS_NO_FIX", reason="REASON_NO_MATCH", map_version=1)


class MockServer(grpc.GenericRpcHandler):
    def __init__(self, tls: grpc.ServerCredentials | None = None) -> None:
        self.scans: list[types_pb2.Scan] = []
        self.updates: list[TrackRequest.Update] = []
        self.track_answer = NO_FIX
        self.newest_packing = 2
        self.authorizations: list[object] = []
        self._server = grpc.server(ThreadPoolExecutor(4), [self])
        host = "127.0.0.1"
        if tls:
            self.address = f"{host}:{self._server.add_secure_port(f'{host}:0', tls)}"
        else:
            self.address = f"{host}:{self._server.add_insecure_port(f'{host}:0')}"
        self._server.start()

    def close(self) -> None:
        self._server.stop(None).wait()

    def service(
        self, handler_call_details: grpc.HandlerCallDetails
    ) -> "grpc.RpcMethodHandler[Any, Any] | None":
        metadata = dict(handler_call_details.invocation_metadata)
        self.authorizations.append(metadata.get("authorization"))
        return {
            "GetMap": grpc.unary_unary_rpc_method_handler(self._get_map),
            "Locate": grpc.unary_unary_rpc_method_handler(self._locate),
            "Track": grpc.stream_stream_rpc_method_handler(self._track),
        }.get(handler_call_details.method.rpartition("/")[2])

    def _get_map(self, request: bytes, _: object) -> bytes:
        site = maps_pb2.Map(name="site", version=1, kind="MAP_KIND_SURVEY", scan_advice=ADVICE)
        return maps_pb2.GetMapResponse(map=site).SerializeToString()

    def _locate(self, request: bytes, _: object) -> bytes:
        self.scans.append(LocateRequest.FromString(request).scan)
        return LocateResponse(answer=NO_FIX).SerializeToString()

    def _track(self, requests: Iterator[bytes], _: object) -> Iterator[bytes]:
        next(requests)
        started = TrackResponse.Started(scan_advice=ADVICE, newest_packing=self.newest_packing)
        yield TrackResponse(started=started).SerializeToString()
        for request in map(TrackRequest.FromString, requests):
            self.scans.append(request.update.scan)
            self.updates.append(request.update)
            result = TrackResponse.Result(
                sequence=request.update.sequence, answer=self.track_answer
            )
            yield TrackResponse(result=result).SerializeToString()
