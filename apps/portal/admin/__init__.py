from apps.portal.admin import catalogue, onboarding, parameters

__all__ = ["catalogue", "onboarding", "parameters"]
