from tests.support.sms import outbox  # noqa: F401
