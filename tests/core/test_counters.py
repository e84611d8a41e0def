import time

import pytest
from django.conf import settings as configured

from apps.core import counters
from apps.core.counters import Limit, take
from tests.support import OTHER_DATABASE


@pytest.fixture(params=["database", "redis"])
def store(request, settings):
    if request.param == "database":
        settings.REDIS_URL = ""
    elif not configured.REDIS_URL:
        pytest.skip(f"REDIS_URL is unset: {OTHER_DATABASE}")


def test_a_limit_lets_exactly_its_number_through_for_each_name(store):
    refusals = [take("a", Limit(most=3, cycle=600)) for _ in range(5)]
    assert [refusal is None for refusal in refusals] == [True] * 3 + [False] * 2
    assert 500 < refusals[-1].retry_after <= 600 and not refusals[-1].too_soon
    assert take("b", Limit(most=3, cycle=600)) is None


def test_a_gap_refuses_without_counting_and_a_window_reopens(store):
    assert take("a", Limit(gap=600)) is None
    assert take("a", Limit(gap=600)).too_soon
    assert take("b", Limit(most=1, cycle=1)) is None
    time.sleep(1.05)
    assert take("b", Limit(most=1, cycle=1)) is None


def test_counters_that_have_lapsed_are_pruned_and_the_others_still_count(settings):
    settings.REDIS_URL = ""
    take("a", Limit(most=1, cycle=600))
    counters.Counter.objects.create(name="old", used=1, resets_at=0, next_at=0)
    counters.prune_counters()
    assert counters.Counter.objects.count() == 1 and take("a", Limit(most=1, cycle=600))
