"""The HTTP application: the routes, and who may call them."""

import secrets
from collections.abc import Awaitable, Callable
from importlib.metadata import version
from typing import Annotated

from fastapi import Depends, FastAPI, HTTPException
from fastapi.responses import RedirectResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import SecretStr

from driftbook.stream.view import Board, Surveyor
from driftbook.web.routes import data_routes, probe_routes

_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def create_app(board: Board, survey: Surveyor, token: SecretStr | None = None) -> FastAPI:
    """With a token, every route that shows data requires it. The probes never do."""
    app = FastAPI(title="driftbook", version=version("driftbook"), redoc_url=None)
    app.include_router(data_routes(board, survey), dependencies=[Depends(_requiring(token))] if token else [])
    app.include_router(probe_routes(board))

    @app.get("/", include_in_schema=False)
    async def home() -> RedirectResponse:
        return RedirectResponse("status")

    return app


def _requiring(token: SecretStr) -> Callable[[_Bearer], Awaitable[None]]:
    expected = token.get_secret_value().encode()

    async def check(given: _Bearer) -> None:
        # Starlette reads headers as Latin-1, so this gives back the bytes that were sent.
        if given is None or not secrets.compare_digest(given.credentials.encode("latin-1"), expected):
            raise HTTPException(401, "send the API token as a bearer token", {"WWW-Authenticate": "Bearer"})

    return check
