"""The routes. A workbook arrives as the request's body; no route takes a path, or code."""

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from pyxl_ro import resources
from pyxl_ro.calibration import progress as estimation
from pyxl_ro.errors import InputError
from pyxl_ro.server import data_tasks, workbook_tasks
from pyxl_ro.server.call_cache import CallCache
from pyxl_ro.server.jobs import Job, Jobs
from pyxl_ro.server.warm_up import WarmUp
from pyxl_ro.version import __version__
from pyxl_ro.workbook.settings import SETTING_NAMES


def create_app(warm_up: WarmUp, calls: CallCache, jobs: Jobs, shut_down: Callable[[], None]) -> FastAPI:
    app = FastAPI(openapi_url=None)

    async def call(request: Request) -> Response:
        return Response(await calls.answer(await request.body()), media_type="application/json")

    # First in the table, and without FastAPI's argument handling, as every cell comes through here.
    app.add_route("/v1/calls", call, methods=["POST"])

    @app.exception_handler(InputError)
    async def refuse(request: Request, error: InputError) -> Response:
        return JSONResponse({"detail": str(error)}, 400)

    @app.get("/v1/health")
    async def health() -> dict[str, Any]:
        return {
            "version": __version__,
            "pid": os.getpid(),
            "python": sys.executable,
            "backend": warm_up.backend,
            "kernels_ready": warm_up.done,
            "overdue_calls": calls.overdue,
            "jobs": len(jobs.active),
            "estimating": estimation.in_hand(),
        }

    @app.post("/v1/shutdown")
    async def shutdown() -> dict[str, Any]:
        shut_down()
        return {}

    def find(job_id: str) -> Job:
        job = jobs.get(job_id)
        if job is None:
            raise HTTPException(404, "the server no longer has this job")
        return job

    @app.post("/v1/data/sheet")
    async def imported(request: Request, name: str, sheet: str, settings: str = "", chosen: str = "") -> dict[str, Any]:
        return await run_in_threadpool(data_tasks.imported, await request.body(), name, sheet, settings, chosen)

    @app.post("/v1/jobs/fit", status_code=202)
    async def fit(
        request: Request, source: str, sheet: str, settings: str = "", name: str = "workbook.xlsx"
    ) -> dict[str, Any]:
        work = partial(data_tasks.fitted, await request.body(), name, source, sheet, settings)
        return jobs.start(work).description()

    @app.post("/v1/jobs/{kind}", status_code=202)
    async def start(request: Request, kind: str, name: str = "workbook.xlsx") -> dict[str, Any]:
        if kind not in workbook_tasks.JOBS:
            raise HTTPException(404, "there is no such kind of job")
        return jobs.start(partial(workbook_tasks.JOBS[kind], await request.body(), name)).description()

    @app.get("/v1/jobs/{job_id}")
    async def progress(job_id: str) -> dict[str, Any]:
        return find(job_id).description()

    @app.delete("/v1/jobs/{job_id}")
    async def cancel(job_id: str) -> dict[str, Any]:
        find(job_id).cancel()
        return find(job_id).description()

    @app.post("/v1/workbook/status")
    async def status(request: Request, name: str = "workbook.xlsx") -> dict[str, Any]:
        return await run_in_threadpool(workbook_tasks.status, await request.body(), name)

    @app.post("/v1/workbook/settings")
    async def settings(request: Request, name: str = "workbook.xlsx") -> dict[str, Any]:
        proposed = {key: value for key, value in request.query_params.items() if key in SETTING_NAMES}
        return await run_in_threadpool(workbook_tasks.settings, await request.body(), name, proposed)

    @app.post("/v1/workbook/explanation")
    async def explanation(
        request: Request, sheet: str, row: int, column: int, name: str = "workbook.xlsx"
    ) -> dict[str, Any]:
        return await run_in_threadpool(workbook_tasks.explanation, await request.body(), name, sheet, row, column)

    @app.get("/v1/templates")
    async def templates() -> list[str]:
        return list(resources.templates())

    @app.get("/v1/templates/{name}")
    async def template(name: str) -> Response:
        if name not in resources.templates():
            raise HTTPException(404, "there is no such template")
        return Response(resources.templates()[name].read_bytes(), media_type="application/octet-stream")

    return app
