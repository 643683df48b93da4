"""The picture under a floor's plan. Where it lies is the plan's `picture`."""

from fastapi import APIRouter, Request, Response

from server.api.context import Server
from server.api.fields import UPLOAD, PathId, Upload
from server.setup.picture import MEDIA_TYPE, read_picture
from server.store import pictures

router = APIRouter(tags=["home"])


@router.get("/floors/{id}/picture", response_class=Response, responses={200: {"content": {MEDIA_TYPE: {}}}})
def get_picture(id: PathId, request: Request, server: Server) -> Response:
    picture = server.read(pictures.get, id)
    headers = {"ETag": f'"{picture.digest}"', "Cache-Control": "private, no-cache"}
    if picture.digest in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    return Response(picture.content, media_type=MEDIA_TYPE, headers=headers)


@router.put("/floors/{id}/picture", status_code=204, openapi_extra=UPLOAD)
def set_picture(id: PathId, data: Upload, server: Server) -> None:
    """PNG, JPEG, WebP, GIF, BMP or TIFF, of at most 25 MiB and 64 million pixels."""
    picture = read_picture(data)
    with server.changing_set_up() as db:
        pictures.put(db, id, picture.content, picture.width_px, picture.height_px)


@router.delete("/floors/{id}/picture", status_code=204)
def remove_picture(id: PathId, server: Server) -> None:
    with server.changing_set_up() as db:
        pictures.remove(db, id)
