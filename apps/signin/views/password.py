from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.core.errors import DomainError
from apps.core.http import origin_of
from apps.signin import browser, services, sessions
from apps.signin.views.forms import PasswordChangeForm


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def change_password(request: HttpRequest) -> HttpResponse:
    if (session := browser.session_of(request)) is None:
        return redirect(browser.login_url(request.get_full_path()))
    form = PasswordChangeForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        old, new = form.cleaned_data["old_password"], form.cleaned_data["new_password"]
        try:
            actor = sessions.actor_of(session, origin_of(request, "account"))
            services.change_password(actor, session.user, old_password=old, new_password=new)
        except DomainError as error:
            form.refuse(error)
        else:
            messages.success(request, _("Your password is changed, and your other sessions have ended."))
            return redirect(browser.safe_next(request))
    return render(request, "hosted/password.html", {"form": form, "session": session})
