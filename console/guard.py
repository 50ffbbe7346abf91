"""Keeps other sites' pages from reading or commanding the console."""

from collections.abc import Iterable

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from rig.remote import is_loopback

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"  # the browser then refuses to parse text as HTML
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def same_site_only(host_names: Iterable[str]) -> Middleware:
    known = {name.lower() for name in host_names}

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        # A hostile name can be made to resolve to our address (DNS rebinding).
        if not _is_ours(request, known):
            raise web.HTTPForbidden(text="Unknown host name; add it to [console] host_names.")
        origin = request.headers.get("Origin")
        acts = request.method not in ("GET", "HEAD") or "Upgrade" in request.headers
        if (acts or origin) and (origin or "").lower() != _own_origin(request):
            raise web.HTTPForbidden(text="Only the console's own page may do this.")
        return await handler(request)

    return guard


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _own_origin(request: web.Request) -> str:
    return f"{request.scheme}://{request.host}".lower()


def _is_ours(request: web.Request, known: set[str]) -> bool:
    host = request.headers.get("Host", "").lower()
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    own_address = request.get_extra_info("sockname", ("",))[0]
    return name in known or name == own_address or (is_loopback(name) and is_loopback(own_address))
