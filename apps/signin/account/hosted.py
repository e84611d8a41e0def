from django.urls import path, re_path
from django.utils.translation import gettext_lazy as _

from apps.signin.account import access, devices, pages, password, profile
from apps.signin.extensions import Section

SECTIONS = [
    Section("applications", _("My applications"), access.applications, order=0),
    Section("profile", _("Profile"), profile.profile, order=10),
    Section("password", _("Password"), password.change_password, order=30),
    Section("devices", _("Devices"), devices.devices, order=60),
    Section("sign-ins", _("Recent sign-ins"), devices.sign_ins, order=65),
    Section("tenants", _("Tenants"), access.tenants, order=70),
    Section("requests", _("Requests and notices"), access.requests, order=80),
]

urlpatterns = [
    path("account/", pages.signed_in(access.applications), name="account"),
    path("account/tenants/switch/", access.switch_tenant, name="account_switch_tenant"),
    re_path(r"^account/profile/(?P<field>email|mobile)/$", profile.change_contact, name="change_contact"),
]
