from django.urls import path

from apps.signin import extensions
from apps.signin.account.pages import signed_in
from apps.signin.views import home, language, login, password, steps

urlpatterns = [
    path("", home.home, name="home"),
    path("login/", login.login, name="login"),
    path("login/continue/", steps.step, name="login_step"),
    path("language/<slug:code>/", language.set_language, name="set_language"),
    path("logout/", login.logout, name="logout"),
    path("account/password/", password.change_password, name="change_password"),
    path(".well-known/jwks.json", home.jwks, name="jwks"),
    *(path(f"account/{s.slug}/", signed_in(s.view), name=f"account_{s.slug}") for s in extensions.sections()),
    *extensions.listed("urlpatterns"),
]
