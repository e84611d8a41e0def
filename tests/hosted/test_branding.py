"""A tenant's logo and colour, and the pictures behind logos."""

import base64
import re
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, PngImagePlugin

from apps.core import images
from apps.core.models import Picture
from tests.support import make
from tests.support.clients import api_as, browser_as, errors_of, submit


def picture(kind="PNG", size=(40, 20), mode="RGB", **options):
    Image.new(mode, size, "red").save(output := BytesIO(), kind, **options)
    return output.getvalue()


def upload(boss, content):
    url = f"/admin/tenants/tenant/{boss.tenant_id}/change/"
    return errors_of(submit(browser_as(boss), url, logo=SimpleUploadedFile("logo.png", content), colour="#FFCC00"))


def test_a_tenant_admin_brands_the_login_page_with_no_inline_style(client, acme, boss):
    assert upload(boss, picture("JPEG", (2000, 1000))) == {}
    page = client.get("/login/?app=acme-main").text
    assert "style=" not in page and "<style" not in page
    logo = client.get(re.search(r'<img src="(/pictures/[^"]+)"', page)[1])
    assert logo["Content-Type"] == "image/png" and Image.open(BytesIO(logo.content)).size == (512, 256)
    sheet = client.get(re.search(r'href="(/colours/[^"]+)"', page)[1]).text
    assert "--accent: #ffcc00; --on-accent: #000000;" in sheet
    assert "/pictures/" not in client.get("/login/").text

    url, operator = f"/admin/tenants/tenant/{acme.pk}/change/", browser_as(boss)
    assert errors_of(submit(operator, url, name="Acme Ltd")) == {}
    assert "/pictures/" in client.get("/login/?tenant=acme").text
    assert errors_of(submit(operator, url, **{"logo-clear": "on"})) == {}
    assert "/pictures/" not in client.get("/login/?tenant=acme").text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'<svg xmlns="http://www.w3.org/2000/svg"><script/></svg>', "not a PNG"),
        (picture("BMP"), "not a PNG"),
        (picture(size=(300, 300))[:80], "damaged"),
        (picture(size=(5000, 5000), mode="1"), "too many pixels"),
        (picture() + bytes(600_000), "larger than 512 KB"),
    ],
    ids=["svg", "bmp", "cut", "pixels", "bytes"],
)
def test_what_is_not_a_small_raster_picture_is_refused(boss, content, cause):
    assert cause in upload(boss, content)["logo"][0]


def test_only_the_pixels_are_served(client):
    (notes := PngImagePlugin.PngInfo()).add_text("note", "<script>")
    digest = images.store(picture(pnginfo=notes) + b"<script>")
    assert b"script" not in client.get(images.url(digest)).content


def test_a_picture_that_no_row_names_is_pruned_after_a_day(acme, wait):
    make.change(acme, logo=images.store(picture()))
    images.store(picture(size=(1, 1)))
    images.prune_pictures()
    assert Picture.objects.count() == 2
    wait(days=2)
    images.prune_pictures()
    assert Picture.objects.get().digest == acme.logo


def test_the_api_sets_the_logo_and_colour(client, acme, boss):
    operator, path = api_as(boss), f"/tenants/{acme.pk}"
    shown = operator.put(path, {"logo": "data:image/png;base64," + base64.b64encode(picture()).decode()}).data
    assert client.get(shown["logo"]).status_code == 200 and operator.put(path, shown).data == shown
    for bad in ({"colour": "red;}"}, {"logo": "https://a.example/a.png"}, {"logo": "data:image/png;base64,AAAA"}):
        assert operator.put(path, bad).errors.keys() == bad.keys()
    assert operator.put(path, {"logo": ""}).data["logo"] == ""
