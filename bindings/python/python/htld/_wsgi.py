"""A built site as a WSGI application (PEP 3333)."""

import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple
from urllib.parse import quote

from . import _native
from ._templates import StrPath, log

# One byte more than a form can have, which tells the linker that a body is too long.
_KEPT_BODY_BYTES = 64 * 1024 + 1


class Asked(NamedTuple):
    """A request, as the linker takes it."""

    method: str
    mount_point: str
    address: str
    protocol: str
    headers: list[tuple[str, bytes]]
    client_address: str
    server_port: str
    is_https: bool
    variables: list[tuple[str, bytes]]
    body: bytes


class Site:
    """Serves the folder that `htc build` has written, as `htld-serve` does.

    `data` is the folder of data files, if they lie elsewhere. With `gzip`, answers are compressed.
    """

    def __init__(self, folder: StrPath, *, data: StrPath | None = None, gzip: bool = False) -> None:
        if not os.path.isdir(folder):
            raise NotADirectoryError(f"{os.fspath(folder)} is no folder; write it with `htc build`")
        self._root = os.path.abspath(folder)
        self._data = None if data is None else os.path.abspath(data)
        self._gzip = gzip

    def __call__(
        self, environ: Mapping[str, Any], start_response: Callable[[str, list[tuple[str, str]]], object]
    ) -> list[bytes]:
        answer = _native.answer(self._root, self._data, self._gzip, _asked(environ))
        log(answer)
        body = answer.body()
        start_response(f"{answer.status} {answer.reason}", answer.headers())
        return [body]


def _asked(environ: Mapping[str, Any]) -> Asked:
    def raw(name: str) -> bytes:
        # WSGI gives each byte as one character.
        return str(environ.get(name, "")).encode("latin-1", errors="replace")

    def header_name(variable: str) -> str:
        return variable.removeprefix("HTTP_").replace("_", "-")

    def encoded(path: bytes) -> str:
        return quote(path, safe="/:@!$&'()*+,;=")

    address = encoded(raw("PATH_INFO") or b"/")
    if query := raw("QUERY_STRING"):
        address += "?" + quote(query, safe=bytes(range(ord("!"), ord("~") + 1)))
    of_headers = [name for name in environ if name.startswith("HTTP_") or name in ("CONTENT_TYPE", "CONTENT_LENGTH")]
    return Asked(
        method=environ["REQUEST_METHOD"],
        mount_point=encoded(raw("SCRIPT_NAME").rstrip(b"/")),
        address=address,
        protocol=environ.get("SERVER_PROTOCOL", "HTTP/1.1"),
        headers=[(header_name(name), raw(name)) for name in of_headers],
        client_address=environ.get("REMOTE_ADDR", ""),
        server_port=str(environ.get("SERVER_PORT", "")),
        is_https=environ.get("wsgi.url_scheme") == "https",
        variables=[(name, raw(name)) for name in ("REMOTE_USER", "AUTH_TYPE") if name in environ],
        body=_start_of_body(environ) if environ["REQUEST_METHOD"] == "POST" else b"",
    )


def _start_of_body(environ: Mapping[str, Any]) -> bytes:
    length = str(environ.get("CONTENT_LENGTH", ""))
    if length.isascii() and length.isdigit():
        wanted = min(int(length[:20]), _KEPT_BODY_BYTES)
    else:
        # Without a length, reading may wait for ever, unless the server says that the input has an end.
        wanted = _KEPT_BODY_BYTES if environ.get("wsgi.input_terminated") else 0
    body = b""
    while len(body) < wanted and (part := environ["wsgi.input"].read(wanted - len(body))):
        body += part
    return body
