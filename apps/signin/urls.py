from django.urls import path

from apps.signin.views import home, login, password

urlpatterns = [
    path("", home.home, name="home"),
    path("login/", login.login, name="login"),
    path("logout/", login.logout, name="logout"),
    path("account/password/", password.change_password, name="change_password"),
    path(".well-known/jwks.json", home.jwks, name="jwks"),
]
