"""A log with no part column: through the commands, the import, the review page and the API."""

import pytest
from django.core.management import CommandError

from maintenance.methods.coding.vocabulary import MODE, Decision
from maintenance.models import FailureRecord, ImportBatch, Machine, SparesPlan, Term
from maintenance.services.coding import recoding, vocabulary
from maintenance.services.coding.recoding import recode_all
from maintenance.services.history.fleets import stored_log
from reliability_core.importing import flow
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel, Part
from reliability_core.services import editing

LOG = """Asset,Date,Short text,PMType,Cost
A,2024-01-01,Replace 2 x teeth,PM01,100
A,2024-02-01,Replace boom hose and clamp,PM01,200
A,2024-03-01,pump leaking,PM01,50
B,2024-01-01,L/H bucket cyl leaking,PM01,50
B,2024-01-05,C/O L/H bucket cylinder,PM01,300
B,2024-04-01,replace worn tip,PM02,100
B,2024-05-01,replace steering hose,PM01,100
A,2024-12-31,see text,PM01,100
"""
REVIEW, DECIDE = "/admin/maintenance/term/review/", "/admin/maintenance/term/review/decide/"


def parts_of(word):
    records = FailureRecord.objects.filter(term__endswith=word).order_by("date")
    return list(records.values_list("part__number", "coded_by"))


def test_code_log_gives_rows_and_terms(command, write):
    result = command("code_log", write(LOG))
    first, second, *_, last = result["rows"]
    keys = ("row", "action", "part", "named", "position", "mode", "quantity")
    assert [first[key] for key in keys] == [2, "replace", "tooth", "teeth", None, None, 2]
    assert (second["part"], [other["part"] for other in second["others"]]) == ("boom hose", ["clamp"])
    assert (last["row"], last["part"]) == (9, None)
    assert [(term["term"], term["rows"]) for term in result["terms"][:2]] == [("cylinder", 2), ("hose", 2)]


@pytest.mark.parametrize(
    "text",
    [
        "IDENT,PROBLEM,ACTION\n1,rocker cover gasket leaking,replaced gasket\n",
        "text\nreplace leaking rocker cover gasket\n",
        "n;Freitext Spalte\n1;replace leaking rocker cover gasket\n",
    ],
)
def test_code_log_needs_no_machine_or_date(command, write, text):
    [row] = command("code_log", write(text))["rows"]
    assert (row["action"], row["part"], row["mode"]) == ("replace", "rocker cover gasket", "leak")


def test_the_files_own_columns_come_first(command, write):
    [row] = command("code_log", write("part,qty,description\nH-7,3,replace 2 x hoses\n"))["rows"]
    assert (row["part"], row["quantity"], row["coded_by"], row["action"]) == ("H-7", 3, "file", "replace")


def test_code_log_explains_bad_input(command, write):
    log = write(LOG)
    for arguments, reason in (
        ([write("a,b\n1,2\n", "numbers.csv")], "no column of text"),
        ([log, "--output", log], "being read"),
        ([log, "--output", log.with_suffix(".pdf")], ".csv or .xlsx"),
        ([log, "--vocabulary", write("term,decision\nhose,keep\n", "terms.csv")], "(?i)row 2.*accept, merge or reject"),
    ):
        with pytest.raises(CommandError, match=reason):
            command("code_log", *arguments)
    assert log.read_text() == LOG


def events(plan):
    return {part["part"]: part["events"] for part in plan["parts"]}


def test_a_plan_codes_the_log_and_says_what_is_uncoded(command, write):
    terms = write("term,decision,name\nhose,,\ntip,merge,tooth\n", "terms.csv")
    plan = command("plan_spares", write(LOG), "--horizon", 100, "--vocabulary", terms)
    assert events(plan) == {"tooth": 2, "hose": 2, "clamp": 1, "bucket cylinder": 1}
    assert plan["coding"] == pytest.approx({"uncoded_share": 1 / 9, "uncoded_cost_share": 0.1})
    assert "read from the text" in plan["warnings"][0]
    assert events(command("plan_spares", write(LOG), "--horizon", 100, "--part", "all")).keys() == {"all"}


def test_texts_that_name_no_replacement_give_no_plan(command, write):
    log = write("machine,date,description\nA,2024-01-01,pump leaking\nA,2024-06-01,fan noisy\n")
    with pytest.raises(CommandError, match="No text names a replacement"):
        command("plan_spares", log, "--horizon", 100)


def test_a_log_of_one_part_with_remarks_is_not_coded(command, write):
    log = "machine,date,notes\nA,2024-01-01,bearing worn\nA,2024-03-01,\nA,2024-06-01,replaced bearing\n"
    assert events(command("plan_spares", write(log, "bearings.csv"), "--horizon", 100)).keys() == {"bearings"}


@pytest.mark.parametrize("name", ["coded.csv", "coded.xlsx"])
def test_the_output_plans_as_the_raw_log_does(command, write, tmp_path, name):
    command("code_log", write(LOG), "--output", tmp_path / name)
    raw, coded = (command("plan_spares", path, "--horizon", 100)["parts"] for path in (write(LOG), tmp_path / name))
    demands = {part["part"]: part["mean_demand"] for part in coded}
    assert {part["part"]: demands[part["part"]] for part in raw} == pytest.approx(
        {p["part"]: p["mean_demand"] for p in raw}
    )


def test_an_import_codes_and_keeps_the_text(load):
    outcome = load(LOG)
    assert (outcome["imported"], outcome["records"], outcome["unassigned"]) == (8, 9, 1)
    hose, clamp = FailureRecord.objects.filter(description="Replace boom hose and clamp").order_by("mention")
    assert (hose.part.number, hose.cost, clamp.part.number, clamp.cost) == ("boom hose", 200, "clamp", None)
    pump, tip = (FailureRecord.objects.get(term=term) for term in ("pump", "tip"))
    assert (pump.kind, pump.replaced, pump.mode.name, pump.coded_by) == ("failure", False, "leak", "built_in")
    assert (tip.kind, tip.replaced) == ("potential", True)


def test_a_file_is_known_again_whatever_its_name_and_the_vocabulary(load):
    load(LOG)
    vocabulary.decide([Decision("hose", name="H-1")])
    again = load(LOG + "A,2025-01-02,replace fuel hose,PM01,1\n", "next.csv")
    assert (again["imported"], again["unchanged"], FailureRecord.objects.count()) == (1, 8, 10)
    assert parts_of("hose") == [("H-1", "term")] * 3
    assert load(LOG, part="everything")["imported"] == 0


def test_a_file_stored_as_one_part_is_not_stored_again(load):
    load(LOG, part="log")
    assert (load(LOG, "renamed.csv")["unchanged"], FailureRecord.objects.count()) == (8, 8)


def test_a_persons_coding_is_never_overwritten(load):
    log = "id,machine,date,description\n1,A,2024-01-01,replace boom hose\n2,A,2024-02-01,replace pump\n"
    load(log)
    record = FailureRecord.objects.get(external_id="1")
    record.item = Item.objects.get(name="pump")
    editing.save(record)
    vocabulary.decide([Decision("hose")])
    recoding.recode_all()
    load(log.replace("boom hose", "boom hose again"))
    record.refresh_from_db()
    assert (record.part.number, record.coded_by, record.description) == ("pump", "person", "replace boom hose again")


def test_decisions_recode_and_can_be_undone(load, admin_client):
    load(LOG)
    page = admin_client.get(REVIEW)
    assert [row["term"] for row in page.context["rows"][:2]] == ["cylinder", "hose"]
    assert page.context["progress"]["settled"] == 0
    admin_client.post(DECIDE, {"do": "accept", "term": "hose"})
    admin_client.post(DECIDE, {"do": "merge:tooth", "term": "tip"})
    assert parts_of("hose") == [("hose", "term")] * 2
    assert parts_of("tip") == parts_of("tooth") == [("tooth", "term")]
    assert not Part.objects.filter(number__in=["boom hose", "tip"]).exists()
    assert admin_client.get(REVIEW).context["progress"]["settled"] == 4
    for _ in range(2):
        admin_client.post(DECIDE, {"do": "undo"})
    assert parts_of("hose") == [("boom hose", "built_in"), ("steering hose", "built_in")]
    assert not Term.objects.exists()


def test_a_text_does_not_join_another_models_part_by_its_name(load):
    crane = MachineModel.objects.create(name="Crane")
    for number, name in (("H-1", "Boom hose"), ("alternator", "Alternator, 24 V")):
        crane.items.create(name=name, part=Part.objects.create(number=number, name=name))
    texts = ["replace boom hose", "replace alternator", "replace boom hose"]
    rows = "".join(f"T1,2024-0{n + 1}-01,{text}\n" for n, text in enumerate(texts))
    outcome = load(f"machine,date,description\n{rows}", model="Loader")
    assert "only other models hold" in " ".join(outcome["warnings"])
    for _ in range(2):
        parts = FailureRecord.objects.order_by("date").values_list("part__number", flat=True)
        assert list(parts) == ["boom hose (Loader)", "alternator", "boom hose (Loader)"]
        recode_all()


def test_an_accepted_term_leaves_the_review_though_its_part_has_been_catalogued_since(load, admin_client):
    load(LOG)
    Part.objects.filter(number="boom hose").update(number="H-1", name="Boom hose")
    admin_client.post(DECIDE, {"do": "accept", "term": "hose"})
    assert "hose" not in [row["term"] for row in admin_client.get(REVIEW).context["rows"]]
    assert parts_of("hose") == [("H-1", "catalogue"), ("hose", "term")]


def test_a_link_respects_the_product_tree(load, admin_client):
    load(LOG)
    model, part = Machine.objects.first().machine_model, Part.objects.create(number="C-9", name="Ram kit")
    item = Item.objects.create(machine_model=model, name="Ram", part=part, quantity=2)
    assert (
        "has no part" in admin_client.post(DECIDE, {"do": "link", "term": "cylinder", "name": "C-8"}, follow=True).text
    )
    admin_client.post(DECIDE, {"do": "link", "term": "cylinder", "name": "ram kit"})
    load("Asset,Date,Short text\nA,2025-01-01,replace r/h cylinder\n", "next.csv")
    assert list(part.items.all()) == [item]
    assert [record.item for record in part.records.all()] == [item] * 3


def test_a_mode_decision_reaches_stored_records(load):
    load(LOG)
    vocabulary.decide([Decision("leak", name="Loses oil", names=MODE)])
    assert FailureRecord.objects.filter(mode__name="Loses oil").count() == 2


def test_an_exported_vocabulary_serves_the_commands(load, admin_client, command, write):
    load(LOG)
    admin_client.post(DECIDE, {"do": "rename", "term": "hose", "name": "=Hose"})
    exported = write(admin_client.get(admin_url(Term, "export", "csv")).getvalue(), "terms.csv")
    assert command("code_log", write(LOG), "--vocabulary", exported)["rows"][1]["part"] == "=Hose"


def test_undoing_the_import_takes_away_what_recoding_made(load, run_jobs):
    load(LOG)
    vocabulary.decide([Decision("hose")])
    flow.undo(ImportBatch.objects.get())
    run_jobs()
    assert (FailureRecord.objects.count(), Part.objects.count(), Item.objects.count()) == (0, 0, 0)


def test_a_stored_plan_gives_the_uncoded_share_and_notices_recoding(load, admin_client, run_jobs):
    load(LOG)
    admin_client.post(admin_url(SparesPlan, "add"), {"horizon": 100, "horizon_unit": "days", "confidence": 0.95})
    run_jobs()
    plan = SparesPlan.objects.get()
    assert any("1 of the 9 records" in line and "10% of their cost" in line for line in plan.result["warnings"])
    assert "pump" not in plan.lines.values_list("part__number", flat=True)
    assert REVIEW in admin_client.get(admin_url(SparesPlan, "change", plan.pk)).text
    assert plan.changed_sources() == []
    vocabulary.decide([Decision("hose")])
    assert "failure records" in plan.changed_sources()


def test_a_report_and_its_repair_can_count_as_one(load, admin_client):
    def failures():
        [machine] = stored_log(Machine.objects.filter(serial="B")).machines
        return sum(entry.part == "bucket cylinder" for entry in machine.entries)

    load(LOG)
    admin_client.post(DECIDE, {"do": "join"})
    assert failures() == 1
    admin_client.post(DECIDE, {"do": "part"})
    assert failures() == 2


def test_a_viewer_cannot_decide(load, client, user_with):
    load(LOG)
    client.force_login(user_with("view_term", "view_failurerecord"))
    assert 'value="accept"' not in client.get(REVIEW).text
    assert client.post(DECIDE, {"do": "accept", "term": "hose"}).status_code == 403


def test_the_form_and_the_api_suggest_from_a_description(load, admin_client, api):
    load(LOG)
    record = FailureRecord.objects.get(description="L/H bucket cyl leaking")
    asked = {"text": "left bucket cyl weeping", "machine": record.machine_id}
    values = admin_client.get(admin_url(Term, "suggest"), asked).json()["values"]
    assert values == {"item": record.item_id, "mode": record.mode_id, "replaced": "false"}
    [found] = api.get("/api/v1/terms/suggest/", asked).json()["results"]
    assert (found["item_id"], found["mode"], found["action"]) == (record.item_id, "leak", None)


def test_the_api_edits_the_vocabulary(load, api):
    load(LOG)
    made = api.post("/api/v1/terms/", {"text": "Hoses", "name": "hose"}).json()
    assert parts_of("hose") == [("hose", "term")] * 2
    assert api.post("/api/v1/terms/", {"text": "hose"}).status_code == 400
    assert "hose" not in [row["term"] for row in api.get("/api/v1/terms/open/").json()["results"]]
    api.delete(f"/api/v1/terms/{made['id']}/")
    assert parts_of("boom hose") == [("boom hose", "built_in")]


def test_the_tutorials_path_gives_a_plan_for_four_parts(load, admin_client, examples, run_jobs):
    text = (examples / "work-orders.csv").read_text()
    load(text, "work-orders.csv")
    assert 'value="take:tip"' in admin_client.get(REVIEW).text
    admin_client.post(DECIDE, {"do": "take:tip", "term": "tooth"})
    for term in ("hose", "pump", "cylinder"):
        admin_client.post(DECIDE, {"do": "accept", "term": term})
    admin_client.post(admin_url(SparesPlan, "add"), {"horizon": 180, "horizon_unit": "days", "confidence": 0.95})
    run_jobs()
    replacements = dict(SparesPlan.objects.get().lines.values_list("part__number", "events"))
    lines = text.lower().splitlines()
    assert replacements["tooth"] == sum(any(word in line for word in ("tooth", "teeth", "tip")) for line in lines)
    assert replacements["hose"] == sum("hos" in line and "hyd hose leaking" not in line for line in lines)
    assert {"pump", "cylinder"} < replacements.keys()


def test_a_name_that_two_parts_share_leaves_the_row_uncoded(load):
    Part.objects.bulk_create([Part(number="P-1", name="Pump"), Part(number="P-2", name="Pump")])
    assert load(LOG)["rejected"] == []
    assert parts_of("pump") == [(None, "uncoded")]


def test_the_form_takes_a_suggested_part_whose_position_is_unknown(load, admin_client):
    load(LOG + "A,2025-01-01,replace left and right idlers,PM01,1\n")
    machine = Machine.objects.get(serial="A")
    asked = {"text": "replaced idler", "machine": machine.pk}
    values = admin_client.get(admin_url(Term, "suggest"), asked).json()["values"]
    typed = {"machine": machine.pk, "date": "2025-01-20", "kind": "failure", "description": asked["text"]}
    admin_client.post(admin_url(FailureRecord, "add"), typed | values)
    record = FailureRecord.objects.get(description="replaced idler")
    assert (record.part.number, record.item, record.coded_by) == ("idler", None, "person")
