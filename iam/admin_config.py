from django.contrib.admin.apps import SimpleAdminConfig


class HufuAdminConfig(SimpleAdminConfig):
    default_site = "iam.admin_site.HufuAdminSite"

    def ready(self) -> None:
        from apps.core.startup import app_modules

        super().ready()
        app_modules("admin")  # Only ours: a library's own admin pages know nothing of tenants.
