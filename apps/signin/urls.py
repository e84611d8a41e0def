from django.urls import path, re_path

from apps.signin import extensions
from apps.signin.account.pages import signed_in
from apps.signin.views import brand, home, language, login, reset, steps

urlpatterns = [
    path("", home.home, name="home"),
    path("login/", login.login, name="login"),
    path("login/continue/", steps.step, name="login_step"),
    path("login/reset/", reset.reset_password, name="reset_password"),
    path("language/<slug:code>/", language.set_language, name="set_language"),
    path("logout/", login.logout, name="logout"),
    re_path(r"^colours/(?P<digits>[0-9a-f]{6})\.css$", brand.stylesheet, name="brand_colour"),
    path(".well-known/jwks.json", home.jwks, name="jwks"),
    *(path(f"account/{s.slug}/", signed_in(s.view), name=f"account_{s.slug}") for s in extensions.sections()),
    *extensions.listed("urlpatterns"),
]
