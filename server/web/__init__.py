"""Serves the dashboard. Its source is in src/; building the package bundles it into static/."""

from pathlib import Path

from fastapi import APIRouter, HTTPException
from starlette.responses import FileResponse

_STATIC = Path(__file__).parent / "static"
_MANIFEST = "application/manifest+json"

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
def page() -> FileResponse:
    """Serve the dashboard's page."""
    return asset("index.html")


@router.get("/service-worker.js")
def service_worker() -> FileResponse:
    """Serve the service worker. Not under /static, since a worker serves only the paths below its own."""
    return asset("service-worker.js")


@router.get("/static/{name}")
def asset(name: str) -> FileResponse:
    """Serve one file of the bundle."""
    if not _STATIC.is_dir():
        raise HTTPException(503, "the dashboard is not built; install the package with pip")
    if name not in {file.name for file in _STATIC.iterdir()}:
        raise HTTPException(404, "there is no such file")
    return FileResponse(_STATIC / name, media_type=_MANIFEST if name.endswith(".webmanifest") else None)
