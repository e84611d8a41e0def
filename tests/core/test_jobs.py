from apps.core import counters, jobs
from apps.core.models import Counter


def test_every_job_gets_its_own_turn_and_only_one_in_a_period():
    def claimed():
        return {job for job, period in jobs.registry.items() if jobs._claim(job, period)}

    assert claimed() == set(jobs.registry)
    assert claimed() == set()


def test_a_long_prune_steps_aside_and_asks_for_another_turn(monkeypatch):
    for name, value in {"PRUNE_BATCH": 2, "PRUNE_SECONDS": 0, "_wanted": set()}.items():
        monkeypatch.setattr(jobs, name, value)
    Counter.objects.bulk_create(Counter(name=name, used=1, resets_at=0, next_at=0) for name in "abc")
    jobs._run(counters.prune_counters)
    assert (Counter.objects.count(), jobs._wanted) == (1, {counters.prune_counters})
