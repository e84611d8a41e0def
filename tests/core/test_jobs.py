from apps.core import jobs


def test_every_job_gets_its_own_turn_and_only_one_in_a_period():
    def claimed():
        return {job for job, period in jobs.registry.items() if jobs._claim(job, period)}

    assert claimed() == set(jobs.registry)
    assert claimed() == set()
