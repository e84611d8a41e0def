from apps.api import listing
from apps.api.serializers import RowSerializer
from apps.api.viewsets import RecordViewSet
from apps.applications.models import Admission


class AdmissionSerializer(RowSerializer):
    class Meta:
        model = Admission
        fields = ("application", "user", "expires_at", "tenant")


class AdmissionViewSet(RecordViewSet):
    prefix = "admissions"
    model = Admission
    serializer_class = AdmissionSerializer
    filters = {"userId": listing.number("user")}
