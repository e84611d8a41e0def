"""One module for each resource. `apps.api.urls` serves every viewset here that has a `prefix`."""
