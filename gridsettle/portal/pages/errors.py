"""The pages of what goes wrong outside any page."""

from django.http import HttpRequest, HttpResponse, JsonResponse

from gridsettle.portal.rendering import render
from gridsettle.portal.visits import problem
from gridsettle.reports.translation import say


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Answer a request that Django would not read, such as one for another host."""
    text = say("The request is too large, damaged, or meant for another address.")
    return render(request, "problem.html", say("That cannot be read"), 400, text=text, typed=[])


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Answer an address that no route has."""
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "There is no such route."}, status=404)
    return problem(request, 404, say("There is no such page."))


def server_error(request: HttpRequest) -> HttpResponse:
    """Answer a fault of the program, which is in the portal's log."""
    return problem(request, 500, say("It failed by a fault of the program."))
