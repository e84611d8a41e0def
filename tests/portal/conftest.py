import pytest

from apps.portal.models import PortalSettings
from tests.portal.support import Company
from tests.support import make


@pytest.fixture
def portal(settings, tmp_path):
    """Registration is open, and codes go to a file."""
    settings.SMS_OUTBOX = str(tmp_path / "sms.jsonl")
    return make.change(PortalSettings.current(), is_open=True)


@pytest.fixture
def north(portal, admin):
    return Company("north", admin)


@pytest.fixture
def south(portal, admin):
    return Company("south", admin)
