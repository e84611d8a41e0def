"""The company's brand, an application that embeds the user centre, and a role that requires a second factor."""

from io import BytesIO

from PIL import Image, ImageDraw

from apps.accounts.models import User
from apps.accounts.services import save_user
from apps.applications.models import Application
from apps.audit.services import save
from apps.console.demo import COMPANY, Sample
from apps.core import images
from apps.rbac.models import Assignment, Role

ORDER = 25

_COLOUR = "#1a56db"


def _logo() -> bytes:
    """A sail above the water."""
    picture = Image.new("RGBA", (256, 256))
    pen = ImageDraw.Draw(picture)
    pen.rounded_rectangle((0, 0, 255, 255), 56, _COLOUR)
    pen.polygon([(140, 44), (140, 168), (60, 168)], "white")
    pen.polygon([(154, 88), (198, 168), (154, 168)], "white")
    pen.rounded_rectangle((52, 186, 206, 204), 9, "white")
    picture.save(output := BytesIO(), "PNG")
    return output.getvalue()


def install(sample: Sample) -> None:
    actor, company, orders = sample.actor, sample.tenants[COMPANY], sample.applications["orders"]
    company.colour, company.logo = _COLOUR, images.store(_logo())
    save(actor, company)
    orders.account_framing = Application.Framing.OWN_TENANT
    save(actor, orders)

    role = Role(application=orders, tenant=company, code="treasurer", name="Treasurer", requires_second_factor=True)
    user = User(tenant=company, username="treasurer", real_name="Treasurer", password=sample.users["cashier"].password)
    save_user(actor, user, department=sample.departments["FIN"])
    save(actor, Assignment(role=save(actor, role), user=user))
    sample.lines.append("  treasurer is asked to set up a second factor at /login/?app=orders")
