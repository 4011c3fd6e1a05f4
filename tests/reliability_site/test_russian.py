import io
import re

import pytest
from django.contrib.auth.models import Group, User
from python_calamine import CalamineWorkbook

from maintenance.models import LifeStudy
from reliability_core.models import Part
from reliability_core.services import results

RUSSIAN = {"Accept-Language": "ru"}


@pytest.fixture
def study(db, command, examples):
    command("import_failures", examples / "pumps.csv")
    return results.compute_now(LifeStudy.objects.create(part=Part.objects.get(), criterion="replacement"))


def test_the_switch_on_the_login_page_changes_the_language_and_comes_back(client, db):
    assert 'name="language" value="ru"' in client.get("/admin/login/").text
    page = client.post("/i18n/setlang/", {"language": "ru", "next": "/admin/login/"}, follow=True).text
    assert "Имя пользователя" in page
    assert 'name="language" value="en"' in page


def test_error_pages_follow_the_language(client):
    page = client.get("/nothing/", headers=RUSSIAN).text
    assert '<html lang="ru"' in page
    assert "Такой страницы нет." in page


def test_lists_are_grouped_by_work_and_only_as_permitted(client, db):
    user = User.objects.create_user("fitter", is_staff=True)
    user.groups.add(Group.objects.get(name="technician"))
    client.force_login(user)
    lists = client.get("/admin/", headers=RUSSIAN).text.partition("site-lists")[2].partition("</nav>")[0]
    assert re.findall("<strong>(.*)</strong>", lists)[:2] == ["Учёт отказов", "Поиск и решение проблем"]
    assert [link for link in re.findall('href="(/admin/.*?)"', lists) if link.endswith("/add/")] == [
        "/admin/maintenance/failurerecord/add/",
        "/admin/maintenance/meterreading/add/",
    ]
    assert "/admin/auth/" not in lists


def test_a_report_from_the_api_follows_the_parameter_and_not_the_header(api, study):
    def last_sheet(query, **headers):
        response = api.get(f"/api/v1/life-studies/{study.pk}/xlsx/{query}", headers=headers)
        sheets = CalamineWorkbook.from_filelike(io.BytesIO(response.getvalue())).sheet_names
        return sheets[-1], response["Content-Language"]

    assert last_sheet("?language=ru") == ("Сведения", "ru")
    assert last_sheet("", **RUSSIAN) == ("About", "en")
    refused = api.get(f"/api/v1/life-studies/{study.pk}/pdf/?language=de")
    assert (refused.status_code, refused.json()) == (400, {"language": ["Choose from en, ru."]})


def test_the_schema_is_english_and_shows_the_parameter(api):
    response = api.get("/api/v1/schema/?format=json", headers=RUSSIAN)
    assert "Что считают счётчики" not in response.text
    assert "What the machines' meters count" in response.text
    paths = response.json()["paths"]

    def languages(path):
        return [each["schema"]["enum"] for each in paths[path]["get"]["parameters"] if each["name"] == "language"]

    assert languages("/api/v1/life-studies/{id}/pdf/") == [["en", "ru"]]
    assert languages("/api/v1/life-studies/{id}/") == []
