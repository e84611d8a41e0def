from django.urls import re_path

from apps.compat.phone import views

urlpatterns = [
    re_path(r"^auth/captcha/?$", views.Captcha.as_view()),
    re_path(r"^auth/login/?$", views.Login.as_view()),
    re_path(r"^auth/refresh/?$", views.Refresh.as_view()),
    re_path(r"^auth/switch-tenant/?$", views.SwitchTenant.as_view()),
    re_path(r"^auth/logout/?$", views.Logout.as_view()),
    re_path(r"^auth/verify/?$", views.Verify.as_view()),
    re_path(r"^me/permissions/?$", views.Permissions.as_view()),
]
