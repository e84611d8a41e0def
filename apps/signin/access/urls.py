from django.urls import path

from apps.signin.access import views

urlpatterns = [
    path("access/<slug:code>/", views.no_permission, name="no_permission"),
    path("notices/", views.notice_list, name="notices"),
    path("notices/follow/", views.follow_notice, name="follow_notice"),
]
