from apps.portal.rules import companies, offers

__all__ = ["companies", "offers"]
