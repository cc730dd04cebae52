"""What a call raises. A scan that cannot be placed is an answer, not an error."""

import grpc

Code = grpc.StatusCode


class Error(Exception):
    def __init__(self, code: Code, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def invalid(message: str) -> Error:
    return Error(Code.INVALID_ARGUMENT, message)
