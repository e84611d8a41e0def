from typing import Any

from django.apps import apps
from django.core.management import BaseCommand, CommandError

from apps.audit import chain


class Command(BaseCommand):
    help = "Check the change log's hash chains, and name the first altered or missing entry of each."

    def handle(self, *args: Any, **options: Any) -> None:
        codes = dict(apps.get_model("tenants.Tenant").objects.values_list("pk", "code"))
        reports = list(chain.verify())
        faults = [
            f"tenant {codes.get(report.chain, f'#{report.chain}')}: {report.fault}"
            if report.chain
            else f"platform: {report.fault}"
            for report in reports
            if report.fault
        ]
        if faults:
            raise CommandError("the change log is not intact.\n" + "\n".join(faults))
        entries = sum(report.sound_entries for report in reports)
        self.stdout.write(f"The change log is intact: {entries} entries in {len(reports)} chains.")
