from django.urls import path, re_path

from apps.compat.wolf import views

_view = views.WolfView.as_view()

urlpatterns = [
    path("wolf/<str:service>", _view),
    path("wolf/<str:service>/<str:name>", _view),
    re_path(r"^wolf/", views.not_found),
]
