from apps.console import demo
from iam.management.commands import serve


class Command(serve.Command):
    help = "Serve with a sample company in an empty database. `make demo` keeps it in a folder of its own."

    def prepare(self) -> list[str]:
        return [*super().prepare(), *demo.install()]
