"""A replica that says what a test tells it to, for what a real one never says or is slow to."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from api_messages import message_class


class ScriptedReplica:
    """Each keyword is a call of the fleet's service, and gives its reply's fields for a request."""

    def __init__(self, **calls: Callable[[Any], dict[str, Any]]) -> None:
        calls.setdefault("ListVehicles", lambda _: {})
        handlers = {name: self.handler_of(name, call) for name, call in calls.items()}
        service = grpc.method_handlers_generic_handler("terrafix.v1.FleetService", handlers)
        self.server = grpc.server(ThreadPoolExecutor(4), [service])
        self.address = f"127.0.0.1:{self.server.add_insecure_port('127.0.0.1:0')}"
        self.server.start()

    @staticmethod
    def handler_of(name: str, call: Callable[[Any], dict[str, Any]]) -> Any:
        reply = message_class(f"{name}Response")
        return grpc.unary_unary_rpc_method_handler(
            lambda request, _: reply(**call(request)),
            message_class(f"{name}Request").FromString,
            reply.SerializeToString,
        )

    def stop(self) -> None:
        self.server.stop(0).wait()
