"""The page behind each run's review_page link. It is made when it is asked for, so that runs leave no pages behind."""

from datetime import date
from pathlib import Path

from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from assets.places import held_root
from inputs.errors import InputError
from publication.errors import StoreError


def review_route(root: Path) -> Route:
    def review(request: Request) -> Response:
        from publication.report import report_page

        try:
            day = date.fromisoformat(request.path_params["day"])
            is_held = "held" in request.query_params and held_root(root, day).is_dir()
            return HTMLResponse(report_page(root, day, held_root(root, day) if is_held else None))
        except (ValueError, InputError, StoreError) as error:
            return PlainTextResponse(str(error), 404)

    return Route("/review/{day}", review)
