"""Export and erasure of one resident, and how long data is kept."""

from fastapi import APIRouter, Request
from fastapi.responses import StreamingResponse

from server.api.context import Server
from server.api.fields import PathId
from server.privacy import erasure, export
from server.privacy.retention import Retention
from server.store import rows
from server.store.schema import residents

router = APIRouter(tags=["privacy"])

_ZIP = "application/zip"


@router.get(
    "/residents/{id}/export",
    response_class=StreamingResponse,
    responses={200: {"content": {_ZIP: {"schema": {"type": "string", "format": "binary"}}}}},
)
def export_resident(id: PathId, server: Server) -> StreamingResponse:
    """A zip of everything that is stored of the resident."""
    server.read(rows.get, residents, id)
    saved_as = {"Content-Disposition": f'attachment; filename="resident-{id}.zip"'}
    return StreamingResponse(export.zipped(server.database, id), headers=saved_as, media_type=_ZIP)


@router.delete("/residents/{id}", status_code=204)
async def erase_resident(id: PathId, server: Server) -> None:
    """Deletes everything that is stored of the resident, open alerts too. It cannot be undone."""
    try:
        await erasure.erase(server.database, id)
    finally:
        server.set_up_changed()
        server.alerts_changed()


@router.get("/retention")
def get_retention(server: Server) -> Retention:
    return server.read(Retention.load)


@router.patch("/retention")
def change_retention(change: Retention, request: Request, server: Server) -> Retention:
    """Takes effect at the next hourly sweep."""
    periods = server.write(Retention.change, **change.model_dump(exclude_unset=True))
    request.state.target = ", ".join(
        f"{name.removesuffix('_days')} {f'{days} days' if days else 'for ever'}" for name, days in periods
    )
    return periods
