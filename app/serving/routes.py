"""The page's requests, each passed on to the session."""

import json
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError, validate_call
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route

import wellfield.report
from wellfield.networks.errors import InputError, WellfieldError
from wellfield.networks.files import caps
from wellfield.report.page import plotly_script
from wellfield.serving.session import Session

_HERE, _REPORT = Path(__file__).parent, Path(wellfield.report.__file__).parent
_LONGEST_REQUEST = 1_000_000  # Bytes, of anything but an upload.


def _static_files() -> dict[str, Path]:
    own = {name: _HERE / name for name in ("page.css", "page.js", "map.js")}
    return own | {"": _HERE / "page.html", "report.css": _REPORT / "report.css", "plotly.js": plotly_script()}


async def _chunks(request: Request, most: int, what: str) -> AsyncIterator[bytes]:
    """It is refused as soon as it is said to be, or turns out to be, too long."""
    stated, size = request.headers.get("content-length", "0"), 0
    too_long = InputError(f"is larger than the limit of {most / 1e6:.0f} MB", what)
    if stated.isdecimal() and int(stated) > most:
        raise too_long
    async for chunk in request.stream():
        size += len(chunk)
        if size > most:
            raise too_long
        yield chunk


def application(session: Session, token: str) -> Starlette:
    actions = (
        session.example,
        session.open_uploads,
        session.match,
        session.complete,
        session.edit,
        session.undo,
        session.start,
        session.stop,
        session.keep,
        session.forget,
    )
    checked: dict[str, Callable[..., None]] = {action.__name__: validate_call(action) for action in actions}
    files = _static_files()

    def locked(job: Callable[[], Any]) -> Any:
        with session.lock:
            return job()

    async def static(request: Request) -> Response:
        path = files.get(request.path_params.get("name", ""))
        return FileResponse(path) if path else JSONResponse({"error": "there is no such page"}, 404)

    async def state(request: Request) -> Response:
        return JSONResponse(await run_in_threadpool(locked, lambda: session.shown(request.query_params.get("have"))))

    async def act(request: Request) -> Response:
        body = b"".join([chunk async for chunk in _chunks(request, _LONGEST_REQUEST, "the request")])
        try:
            action, arguments = checked[request.path_params["action"]], dict(json.loads(body or b"{}"))
        except (KeyError, TypeError, ValueError, RecursionError):
            raise InputError("the request is none that this page makes") from None

        def acted() -> dict[str, Any]:
            try:
                action(**arguments)
            except ValidationError as error:
                raise InputError(
                    f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors()
                ) from None
            return session.shown(None)

        return JSONResponse(await run_in_threadpool(locked, acted))

    async def upload(request: Request) -> Response:
        name = request.query_params.get("name", "")
        with session.inbox.receiving(name, is_first="first" in request.query_params) as file:
            async for chunk in _chunks(request, caps.FILE_BYTES, name):
                file.write(chunk)
        return JSONResponse({})

    async def download(request: Request) -> Response:
        name = request.path_params["name"]
        content = await run_in_threadpool(locked, lambda: session.download(name))
        headers = {"content-disposition": f'attachment; filename="{name}"'}
        return Response(content, media_type="application/octet-stream", headers=headers)

    async def refused(_: Request, error: Exception) -> Response:
        return JSONResponse(
            {"error": session.worded(error)}, 400 if isinstance(error, WellfieldError | ClientDisconnect) else 500
        )

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        yield
        session.close()

    routes = [
        Route("/", static),
        Route("/state", state),
        Route("/upload", upload, methods=["PUT"]),
        Route("/do/{action}", act, methods=["POST"]),
        Route("/download/{name}", download),
        Route("/{name}", static),
    ]
    handlers = dict.fromkeys((WellfieldError, ClientDisconnect, Exception), refused)
    return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=handlers, lifespan=lifespan)
