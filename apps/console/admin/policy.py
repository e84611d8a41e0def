from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from apps.applications.models import Application
from apps.console import policy
from apps.console.admin.pages import page, refusals_on
from apps.core.http import parse_id


class PolicyForm(forms.Form):
    policy = forms.CharField(
        label=_("Policy"), strip=False, widget=forms.Textarea({"rows": 28, "spellcheck": "false", "wrap": "off"})
    )


def policy_page(request: Any, application_id: str) -> HttpResponse:
    actor, plan = request.actor, None
    if (application := Application.objects.reached_by(actor).filter(pk=parse_id(application_id) or 0).first()) is None:
        raise Http404
    present = policy.export(actor, application)
    if "download" in request.GET:
        disposition = content_disposition_header(True, f"{application.code}.yaml")
        return HttpResponse(present, "application/yaml; charset=utf-8", headers={"Content-Disposition": disposition})
    form = PolicyForm(request.POST if request.method == "POST" else None, initial={"policy": present})
    if form.is_valid():
        with refusals_on(form):
            wanted = policy.parse(form.cleaned_data["policy"])
            if "_apply" in request.POST:
                policy.apply(actor, application, wanted)
                messages.success(request, _("The policy is applied."))
                return redirect(request.path)
            plan = policy.plan(actor, application, wanted)
            if wanted.application.lower() != application.code.lower():
                names = {"theirs": wanted.application, "ours": application.code}
                messages.warning(
                    request, _("This is the policy of “%(theirs)s”, and would apply to “%(ours)s”.") % names
                )
    context = {"opts": Application._meta, "row": application, "may_change": application.is_within(actor, "change")}
    return page(request, "policy", _("Policy as YAML"), form=form, plan=plan, **context)
