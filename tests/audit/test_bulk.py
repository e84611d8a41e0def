from apps.audit import bulk
from apps.audit.services import writing
from apps.rbac.models import Category
from tests.support.make import SYSTEM


def test_a_row_that_comes_with_an_id_keeps_it(shop):
    rows = [Category(application=shop, name=name, pk=pk) for name, pk in [("a", 9002), ("b", None), ("c", 9001)]]
    with writing():
        bulk.save_many([bulk.checked(SYSTEM, row) for row in rows])
    stored = dict(Category.objects.filter(application=shop).values_list("name", "pk"))
    assert stored == {"a": 9002, "b": rows[1].pk, "c": 9001}
