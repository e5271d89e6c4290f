"""An ordinary FastAPI app, which knows nothing of Toolbooth."""

import socket
import threading
from contextlib import contextmanager
from decimal import Decimal
from typing import Annotated, Literal

import uvicorn
from fastapi import Cookie, Depends, FastAPI, Form, Header, HTTPException, Query, UploadFile
from fastapi.security import APIKeyHeader
from pydantic import BaseModel

from tests.support.clients import SECRET


class Teapot(BaseModel):
    id: int
    glaze: Literal["celadon", "tenmoku"]
    price: Decimal | None = None
    lid: "Teapot | None" = None


def require_key(key: Annotated[str, Depends(APIKeyHeader(name="X-Shop-Key"))]):
    if key != SECRET:
        raise HTTPException(401)


app = FastAPI(title="Pottery", dependencies=[Depends(require_key)])


@app.get("/teapots/{id}", tags=["teapots"])
def find_teapot(id: int, glaze: Annotated[list[str] | None, Query()] = None):
    """Look up a handmade teapot in the pottery's kiln inventory."""
    if id == 0:
        raise HTTPException(404, "No teapot 0.")
    return {"id": id, "glaze": glaze}


@app.put("/teapots/{id}", status_code=202, tags=["teapots"])
def reglaze(id: int, teapot: Teapot, x_reason: Annotated[str, Header()], kiln: Annotated[str, Cookie()] = ""):
    return {"was": id, "now": teapot.id, "reason": x_reason, "kiln": kiln}


@app.delete("/teapots/{id}", status_code=204, tags=["teapots"])
def smash(id: int):
    return None


@app.post("/photos")
async def add_photo(photo: UploadFile, caption: Annotated[str, Form()], more: list[UploadFile] | None = None):
    return {
        "name": photo.filename,
        "size": len(await photo.read()),
        "caption": caption,
        "more": len(more or []),
    }


@app.post("/weights")
def total_weight(grams: list[int]):
    return sum(grams)


@app.get("/shelves/{name}")
def shelf(name: str):
    return name


@app.get("/shelves/{name}/safe", include_in_schema=False)
def safe(name: str):
    return "the takings"


@contextmanager
def serving():
    """Gives its URL."""
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()
