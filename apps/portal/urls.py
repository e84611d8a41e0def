from django.urls import path

from apps.portal.views import applying, catalogue, company, connect, people, start, workbench

app_name = "portal"

urlpatterns = [
    path("", start.home, name="home"),
    path("register/", start.register, name="register"),
    path("companies/", start.choose_company, name="companies"),
    path("companies/new/", company.register_company, name="new_company"),
    path("company/", company.members, name="company"),
    path("company/profile/", company.profile, name="profile"),
    path("requests/new/", applying.apply, name="apply"),
    path("requests/<str:pk>/", applying.apply, name="request"),
    path("apps/<slug:code>/", workbench.overview, name="workbench"),
    path("apps/<slug:code>/details/", workbench.details, name="details"),
    path("apps/<slug:code>/parameters/", workbench.parameter_list, name="parameters"),
    path("apps/<slug:code>/offers/", workbench.offers, name="offers"),
    path("apps/<slug:code>/people/", people.people_list, name="people"),
    path("apps/<slug:code>/people/<str:pk>/", people.person, name="person"),
    path("apps/<slug:code>/connect/", connect.connect, name="connect"),
    path("apps/<slug:code>/trial/", connect.trial_result, name="trial"),
    path("catalogue/", catalogue.offer_list, name="catalogue"),
    path("catalogue/<str:pk>/", catalogue.offer_page, name="offer"),
]
