from apps.portal.models.application_requests import ApplicationRequest, Audience, Service
from apps.portal.models.offers import Offer, OfferRequest
from apps.portal.models.parameters import Parameter
from apps.portal.models.settings import PortalSettings

__all__ = ["ApplicationRequest", "Audience", "Offer", "OfferRequest", "Parameter", "PortalSettings", "Service"]
