from django.contrib.admin.apps import AdminConfig


class HufuAdminConfig(AdminConfig):
    default_site = "iam.admin_site.HufuAdminSite"
