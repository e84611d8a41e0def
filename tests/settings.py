"""The real settings, in a folder and a database of their own. Only DATABASE_URL and REDIS_URL come from outside."""

import atexit
import os
import secrets
import shutil
import tempfile

from tests.support import ADMIN_PASSWORD

for _name in [name for name in os.environ if name.startswith("IAM_")]:
    del os.environ[_name]
_folder = tempfile.mkdtemp(prefix="hufu-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ.update(
    IAM_DATA_DIR=_folder,
    IAM_ADMIN_PASSWORD=ADMIN_PASSWORD,
    IAM_PUBLIC_URL="http://testserver",
    IAM_SIGNIN_RATE="0",
    IAM_TIME_ZONE="Asia/Shanghai",
)

from iam.settings import *  # noqa: E402, F403
from iam.settings import DATABASES  # noqa: E402

WHITENOISE_AUTOREFRESH = True  # Else each new test client would list every static file.
PASSWORD_HASHERS = ["tests.support.hashers.CheapArgon2"]
if "postgresql" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["TEST"] = {"NAME": f"hufu_test_{secrets.token_hex(4)}"}
else:
    DATABASES["default"]["TEST"] = {"NAME": ":memory:"}
