from django.urls import include, path, re_path

from apps.compat.insight.views import base, configs, navigation, signing_in

# `tokens/status` is in fast.py.
_auth = [
    path("tokens", signing_in.Tokens.as_view()),
    path("tokens/codes", signing_in.Codes.as_view()),
    path("tokens/withWechatCode", signing_in.WithWechatCode.as_view()),
    path("tokens/withWechatUnionId", signing_in.WithWechatUnionId.as_view()),
    path("tokens/permits", navigation.Permits.as_view()),
    path("navigators", navigation.Navigators.as_view()),
    path("navigators/<str:uid>/functions", navigation.Functions.as_view()),
    path("configs", configs.Configs.as_view()),
    path("configs/load", configs.Load.as_view()),
    path("configs/logs", configs.Logs.as_view()),
    path("configs/logs/<str:uid>", configs.Log.as_view()),
    path("configs/<str:uid>", configs.Config.as_view()),
    re_path("", base.NoRoute.as_view()),
]

urlpatterns = [
    path("base/auth/v1.0/", include(_auth)),
    path("base/message/v1.0/codes", signing_in.BindingCodes.as_view()),
]
