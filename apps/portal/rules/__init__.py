from apps.portal.rules import clients, companies, offers

__all__ = ["clients", "companies", "offers"]
