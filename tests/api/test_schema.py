from django.core.management import call_command


def test_the_schema_is_valid_and_shows_the_envelope(client, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    schema = client.get("/api/schema/", headers={"Accept": "application/json"}).json()
    listing = schema["paths"]["/api/v1/users"]["get"]
    assert listing["responses"]["200"]["content"]["application/json"]["schema"]["required"] == [
        "code",
        "message",
        "data",
    ]
    assert {"page", "size", "deptId", "X-Tenant"} <= {parameter["name"] for parameter in listing["parameters"]}
    assert schema["components"]["schemas"]["PaginatedUserList"]["required"] == ["total", "pages", "list"]
    assert "security" not in schema["paths"]["/api/v1/auth/login"]["post"]
