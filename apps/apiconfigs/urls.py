"""The check itself, /gateway/check/<code>, is in `fast`."""

from django.urls import path

from apps.apiconfigs import views

urlpatterns = [
    path("enter/<slug:code>/", views.enter, name="gateway_enter"),
    path("site/<slug:code>/login", views.login),
    path("site/<slug:code>/finish", views.finish),
    path("site/<slug:code>/denied", views.denied),
    path("site/<slug:code>/logout", views.logout),
]
