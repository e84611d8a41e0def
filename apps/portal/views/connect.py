"""An application's own addresses and snippets, and a trial of its sign-in."""

import json
from urllib.parse import urlencode

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from apps.applications.models import Application
from apps.core.actor import Actor
from apps.core.errors import Conflict
from apps.portal import trial
from apps.portal.views import pages
from apps.portal.views.workbench import client_of


@pages.on_workbench
def connect(request: HttpRequest, actor: Actor, application: Application) -> HttpResponse:
    if (client := client_of(actor, application)) is None:
        return redirect("portal:workbench", application.code)
    if pages.pressed(request) == "try":
        return redirect(trial.start(actor, client))
    own = application.redirect_uris.exclude(uri__startswith=settings.PUBLIC_URL + reverse("portal:home")).first()
    callback = own.uri if own else f"{application.url.rstrip('/')}/callback"
    return pages.render(
        request,
        "connect",
        application=application,
        client=client,
        base=settings.PUBLIC_URL,
        callback=callback,
        has_callback=own is not None,
        query=urlencode({"client_id": client.client_id, "redirect_uri": callback}),
        has_sso_contract="sso" in settings.DIALECTS and client.is_confidential,
    )


@pages.on_workbench
def trial_result(request: HttpRequest, actor: Actor, application: Application) -> HttpResponse:
    if (client := client_of(actor, application)) is None:
        raise Http404
    try:
        info = json.dumps(trial.finish(actor, client, request.GET.dict()), indent=2, ensure_ascii=False)
    except Conflict as error:
        return pages.render(request, "trial", application=application, failure=error.message)
    return pages.render(request, "trial", application=application, info=info)
