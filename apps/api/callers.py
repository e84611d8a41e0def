"""What the caller holds, for the routes that any application's token may use."""

from django.utils.translation import gettext as _

from apps.api.views import ApiViewSet
from apps.applications.models import Application
from apps.core.errors import Forbidden, UnknownReference
from apps.rbac.grants import Grants
from apps.signin import sessions, standing
from apps.signin.errors import Refused


class CallerViewSet(ApiViewSet):
    def asked_application(self) -> Application:
        """The token's own application. A console token names one with `appCode`, or means the tenant's default."""
        own, code = self.session.application, self.app_code
        if own and not own.is_console:
            if code and code.lower() != own.code.lower():
                raise Forbidden.on("appCode", _("The token serves another application."))
            return own
        if not code:
            return self.default_application()
        serving = Application.objects.filter(Application.serving(self.tenant.pk), code__iexact=code)
        if (application := serving.select_related("tenant").first()) is None:
            raise UnknownReference(Application, "appCode")
        return application

    def own_grants(self, application: Application) -> Grants:
        """Nothing, in an application that the caller could not enter."""
        session = self.session
        try:
            if application != session.application:
                standing.check_application(session.user, session.tenant, application)
        except Refused:
            return Grants(session.user_id, session.tenant_id)
        return sessions.grants_in(session, application.pk)
