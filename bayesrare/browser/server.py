"""The server: on loopback only, and for the holder of its token alone."""

import base64
import hashlib
import json
import secrets
import socket
import threading
from importlib.resources import files
from typing import Any

from bayesrare import checks
from bayesrare.browser.screens import screen_of
from bayesrare.browser.session import Session
from bayesrare.errors import InputError, silently
from bayesrare.expert.opinion import file_text
from bayesrare.report.fits import page_on

try:
    import uvicorn
    from starlette.applications import Starlette
    from starlette.concurrency import run_in_threadpool
    from starlette.middleware import Middleware
    from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
    from starlette.requests import Request
    from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
    from starlette.routing import Route
except ImportError:
    raise InputError(
        "--browser needs Starlette and uvicorn. Install the extra: pip install '.[browser]'"
    ) from None

HOST = "127.0.0.1"
LARGEST_REQUEST = 32_000  # bytes
LONGEST_ANSWER = 4000  # characters
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def serve(session: Session, port: int) -> None:
    """Until Ctrl-C. With port 0, any that is free."""
    checks.count("--port", port, least=0, most=65_535)
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(f"Cannot listen on port {port}: {error.strerror}.") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    print(
        "Open this address in a browser on this machine:\n\n  "
        f"http://{HOST}:{port}/?token={token}\n"
    )
    print(
        f"Answers are kept in {session.kept}. Ctrl-C stops; the same command resumes.", flush=True
    )
    # An access log would repeat the token.
    config = uvicorn.Config(
        application(session, port, token), log_level="warning", access_log=False, lifespan="off"
    )
    with listener:
        try:
            uvicorn.Server(config).run([listener])
        except KeyboardInterrupt:
            print("Stopped.")


def application(session: Session, port: int, token: str) -> Starlette:
    hosts, lock = {f"{HOST}:{port}", f"localhost:{port}"}, threading.Lock()

    async def guard(request: Request, call_next: RequestResponseEndpoint) -> Response:
        host, origin = request.headers.get("host"), request.headers.get("origin")
        given = request.query_params.get("token", "").encode("utf-8", "replace")
        response: Response
        if host not in hosts or origin not in (None, f"http://{host}"):
            response = PlainTextResponse("This server answers only its own page.", 403)
        elif not secrets.compare_digest(given, token.encode()):
            response = PlainTextResponse("Open the whole address that the command printed.", 403)
        else:
            response = await call_next(request)
        response.headers.update(_HEADERS)
        return response

    def locked(work: Any, *arguments: Any) -> Response:
        with lock, silently():
            try:
                return work(session, *arguments)
            except InputError as error:
                return PlainTextResponse(str(error), 409)

    async def step(request: Request) -> Response:
        body = b""
        async for part in request.stream():
            if len(body := body + part) > LARGEST_REQUEST:
                return PlainTextResponse("That is too long to keep. Shorten it.", 413)
        try:
            sent = json.loads(body)
            if not all(isinstance(value, str) for value in sent.values()):
                raise ValueError
        except (ValueError, AttributeError, RecursionError):
            return PlainTextResponse("The request must be a JSON object of strings.", 400)
        return await run_in_threadpool(locked, _step, sent)

    routes = [
        Route("/", lambda request: _page()),
        Route("/step", step, methods=["POST"]),
        Route("/opinion", lambda request: locked(_opinion)),
        Route("/report", lambda request: locked(_report)),
    ]
    return Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)])


def _page() -> Response:
    """One file, under a policy that lets it run its own script and reach only this server."""
    page, script, style = (
        (files("bayesrare.browser") / f"page.{kind}").read_text("utf-8")
        for kind in ("html", "js", "css")
    )
    script_hash, style_hash = (
        base64.b64encode(hashlib.sha256(words.encode()).digest()).decode()
        for words in (script, style)
    )
    policy = (
        f"default-src 'none'; script-src 'sha256-{script_hash}'; style-src 'sha256-{style_hash}'; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'"
    )
    whole = page.replace("<style>", f"<style>{style}").replace("<script>", f"<script>{script}")
    return HTMLResponse(whole, headers={"Content-Security-Policy": policy})


def _step(session: Session, sent: dict[str, str]) -> Response:
    """Take an answer or the press of a button, and give the screen that follows."""
    panel, edited, problem = session.panel(), sent.get("field", ""), ""
    if edited or "button" in sent:
        # Another window may have moved on, and one expert's typing must not reach the next's form.
        screen = screen_of(session, panel)
        if sent.get("screen") != screen.name:
            problem = "The meeting has moved on in another window, so that was not kept."
        elif edited in screen.fields and len(sent.get("value", "")) <= LONGEST_ANSWER:
            typed, key = screen.fields[edited]
            typed[key] = sent.get("value", "").encode("utf-8", "replace").decode()
        elif sent.get("button") in screen.actions:
            try:
                screen.actions[sent["button"]]()
            except InputError as error:
                problem = str(error)
        else:
            problem = "That was not kept: it is too long, or no longer on this screen."
        session.keep(panel)
    return JSONResponse(screen_of(session, panel, edited).to_json() | {"problem": problem})


def _attachment(words: str, media_type: str) -> Response:
    return Response(words, media_type=media_type, headers={"Content-Disposition": "attachment"})


def _opinion(session: Session) -> Response:
    panel = session.panel()
    if panel.typed.get("stage") != "saved":
        raise InputError("The opinion is not saved yet.")
    return _attachment(file_text(panel.opinion()), "application/toml")


def _report(session: Session) -> Response:
    return _attachment(page_on(session.comparison(session.panel())).html(), "text/html")
