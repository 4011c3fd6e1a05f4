import io

import pytest
from django.core.management import CommandError, call_command
from python_calamine import CalamineWorkbook

HEAD = "item,failure mode,severity,occurrence,detection"
PANEL = "item,failure mode,cause,expert,severity,occurrence,detection"


@pytest.fixture
def score(command, write):
    return lambda text, *flags: command("score_fmea", write(text), *flags)


def column(result, name):
    return [row[name] for row in result["rows"]]


def test_the_reference_panel(command, examples):
    expected = [
        ("Seal leaks", 28.2140, (24.1200, 32.3080), (20.9873, 35.4407), pytest.approx(0.96876, abs=5e-6), "undecided"),
        ("Paint peels", 4.9122, (4.4934, 5.3311), (4.1608, 5.6637), pytest.approx(2.1e-7, abs=5e-9), "acceptable"),
        (
            "Shaft breaks",
            159.3396,
            (103.0268, 215.6524),
            (129.6404, 189.0389),
            pytest.approx(0.99877, abs=5e-6),
            "critical",
        ),
    ]
    rows = command("score_fmea", examples / "panel.csv")["rows"]
    for row, (mode, mean, scale, spread, risk, verdict) in zip(rows, expected, strict=True):
        assert (row["failure_mode"], row["experts"], row["risk"], row["verdict"]) == (mode, 5, risk, verdict)
        found = [row["criticality"], *row["scale_interval"], *row["panel_interval"]]
        assert found == pytest.approx([mean, *scale, *spread], abs=5e-5)
    assert [(row["item"], row["rpn"], row["action_priority"]) for row in rows] == [
        ("Pump", 120, "L"),
        ("Cover", 24, "L"),
        ("Drive", 378, "H"),
    ]


@pytest.mark.parametrize(
    ("name", "rows", "total"),
    [
        ("transmission.csv", 51, 5416),
        ("home-server.ods", 30, 4324),
        ("three-row-header.xlsx", 20, 628),
        ("portuguese.xlsx", 5, 473),
        ("cooling-unrated.xlsx", 18, 0),
    ],
)
def test_other_peoples_worksheets(command, reference_data, name, rows, total):
    result = command("score_fmea", reference_data / "worksheets" / name)
    assert (len(result["rows"]), sum(filter(None, column(result, "rpn")))) == (rows, total)
    assert all(column(result, "item"))


def test_the_flags_set_the_rules(score):
    sheet = f"{HEAD},friction,fire safety\nPump,Leaks,6,5,4,4,1"
    row = score(sheet, "--scale", "linear", "--weight", "friction=2", "--threshold", 361)["rows"][0]
    assert (row["k_c"], row["criticality"], row["verdict"], row["scale_interval"]) == (3, 360, "acceptable", None)
    assert score(sheet, "--t", 2.1)["rows"][0]["t"] == 2.1
    assert "282 of the 447" in score(sheet, "--threshold", 125)["warnings"][0]


@pytest.mark.parametrize(
    "flags",
    [("--t", "0"), ("--t", "nan"), ("--threshold", "0"), ("--confidence", "95"), ("--weight", "friction=0")],
)
def test_senseless_rules_are_refused(score, flags):
    with pytest.raises(CommandError, match="found"):
        score(f"{HEAD}\nPump,Leaks,6,5,4", *flags)


def test_russian_headings_in_cp1251(score):
    text = (
        "Изделие;Вид потенциального отказа;Последствие;Значимость (S);Причина;Возникновение (O);Обнаружение (D);ПЧР\n"
        "Насос;Течь;Потеря масла;7;Износ;4;3;84\n"
    )
    result = score(text.encode("cp1251"), "--encoding", "cp1251")
    row = result["rows"][0]
    assert [row[name] for name in ("item", "failure_mode", "effect", "cause")] == [
        "Насос",
        "Течь",
        "Потеря масла",
        "Износ",
    ]
    assert (row["severity"], row["occurrence"], row["detection"], result["warnings"]) == (7, 4, 3, [])


@pytest.mark.parametrize(
    "headings",
    [
        "Sev,Occ,Det,Action,New Sev,New Occ,New Det",
        "Sev,Occ,Det,Action,Severity,Occurrence,Detection",
        "S,O,D,Action,S,O,D",
        "Severity (before),Occurrence (before),Detection (before),Action,Severity (after),O (after),Revised detection",
        "Severity (1-10),Occurrence 1-10,Detection rating,Action,Residual severity,New O,New D",
    ],
)
def test_ratings_after_action_are_never_taken_for_those_before(score, headings):
    row = score(f"Item,Failure mode,{headings}\nPump,Leaks,8,7,6,New seal,8,2,3")["rows"][0]
    assert (row["rpn"], row["actions"][0]["after"]["rpn"]) == (336, 48)


def test_a_column_for_each_expert_is_refused_until_one_is_chosen(score):
    sheet = "item,failure mode,Severity (Ann),Severity (Bob),occurrence,detection\nPump,Leaks,8,6,2,2"
    with pytest.raises(CommandError, match="several columns that could hold severity"):
        score(sheet)
    assert column(score(sheet, "--map", "severity=Severity (Bob)"), "rpn") == [24]


@pytest.mark.parametrize("cell", ["0", "11", "100", "4.5", "0.01", "High", "III", "-3", "40%"])
def test_a_rating_on_another_scale_is_refused_with_its_place(score, cell):
    with pytest.raises(CommandError, match=f"Row 3: column 'occurrence': '{cell}' is not a whole number from 1 to 10"):
        score(f"{HEAD}\nPump,Leaks,6,5,4\nPump,Hums,6,{cell},4")


@pytest.mark.parametrize(
    ("heading", "flags"),
    [
        *[(f"Severity {scale}", []) for scale in ("(1-5)", "1–5", "(out of 5)", "(1=low; 5=high)")],
        *[(f"Severity {scale}", []) for scale in ("(1 low - 5 high)", "(5-point)", "(1-5: low to high)")],
        ("Severity", ["--points", 5]),
    ],
)
def test_a_heading_or_the_user_names_the_scale(score, heading, flags):
    result = score(f"item,failure mode,{heading},occurrence,detection\nPump,Leaks,5,3,2", *flags)
    row = result["rows"][0]
    # The weights are 10 to the powers 0, 1/4, 1/2, 3/4 and 1.
    assert (row["criticality"], result["rules"]["threshold"]) == pytest.approx((10**1.75, 10**1.5))
    assert (row["rpn"], row["action_priority"], row["verdict"], result["warnings"]) == (30, None, "critical", [])


@pytest.mark.parametrize(
    ("headings", "lines", "reason"),
    [
        ("Severity [0 to 10],O,D", ["4,3,2"], "a scale of 0 to 10 cannot be scored"),
        ("Severity (0-100),O,D", ["4,3,2"], "a scale of 0 to 100 cannot be scored"),
        ("Severity (1-2),O,D", ["1,1,2"], "a scale of 1 to 2 cannot be scored"),
        ("S,O,D", ["40,3,2", "85,3,2", "0,3,2"], "its ratings run from 0 to 85"),
        ("S (1-5),O (1-4),D", ["4,3,2"], "4 points, but 5 are named elsewhere"),
        ("S (1-5),O,D", ["4,6,2"], "Row 2: .*'6' is not a whole number from 1 to 5"),
        ("S,O,Detection (10-1)", ["4,3,8"], "a high rating is good"),
        ("S,O,Detection (1 = hard; 5 = easy)", ["4,3,2"], "a high rating is good"),
        ("Severity (1-4; 1 = catastrophic),O,D", ["4,3,2"], "a high rating is good"),
        ("S,O,Detection (higher is better)", ["4,3,8"], "a high rating is good"),
        ("S,O,D,RPN", ["8,3,2,12", "6,6,9,4"], "a high rating is good"),
    ],
)
def test_any_other_scale_is_refused_by_name(score, headings, lines, reason):
    with pytest.raises(CommandError, match=reason):
        score("\n".join([f"item,failure mode,{headings}", *(f"Pump,Leaks,{line}" for line in lines)]))


def test_both_actions_of_the_aiag_vda_form_are_read_with_their_status(score):
    head = f"{HEAD},DFMEA Preventive Action,DFMEA Detection Action,Responsible Person's Name,Status"
    actions = score(f"{head}\nPump,Leaks,8,5,4,New seal,Leak test,Ann,Implementation pending")["rows"][0]["actions"]
    assert [(action["description"], action["owner"], action["status"]) for action in actions] == [
        ("New seal", "Ann", "in_progress"),
        ("Leak test", "Ann", "in_progress"),
    ]


def test_a_sheet_that_never_passes_five_is_doubted(score):
    lines = [f"Pump,Mode {number},5,3,2" for number in range(10)]
    assert "No rating is above 5" in score("\n".join([HEAD, *lines[:3]]))["warnings"][0]
    with pytest.raises(CommandError, match="seems to be 1 to 5"):
        score("\n".join([HEAD, *lines]))
    assert column(score("\n".join([HEAD, *lines]), "--ten-point"), "rpn") == [30] * 10


@pytest.mark.parametrize(("cell", "reason"), [("5", "not a compatibility score"), ("-", "a dash may mean")])
def test_a_doubtful_compatibility_score_is_refused(score, cell, reason):
    with pytest.raises(CommandError, match=f"Row 2: column 'friction'.*{reason}"):
        score(f"{HEAD},friction\nPump,Leaks,6,5,4,{cell}")


def test_not_met_is_the_penalty(score):
    row = score(f"{HEAD},friction\nPump,Leaks,1,1,1,Not met")["rows"][0]
    assert (row["k_c"], row["verdict"], row["flags"]) == (10, "undecided", ["penalty"])


def test_severity_and_occurrence_are_both_needed(score):
    with pytest.raises(CommandError, match="no column for occurrence"):
        score("item,failure mode,severity,detection\nPump,Leaks,6,5")


def test_without_an_expert_column_rows_never_merge(score):
    assert column(score(f"{HEAD}\nPump,Leaks,6,5,4\nPump,Leaks,6,5,4"), "experts") == [1, 1]


def test_experts_merge_by_item_mode_and_cause_in_any_order(score):
    lines = ["Pump,Leaks,Wear,A,6,5,4", ",,,B,6,5,4", "Pump,Leaks,Heat,A,7,1,1", "pump, leaks,wear,C,6,5,4"]
    result = score("\n".join([PANEL, *lines]))
    assert list(zip(column(result, "cause"), column(result, "experts"), strict=True)) == [("Wear", 3), ("Heat", 1)]
    assert any("separate rows with different experts" in warning for warning in result["warnings"])


def test_small_slips_of_typing_do_not_split_a_panel_and_larger_ones_are_noticed(score):
    lines = ["Pump,Seal\u00a0leaks,,A,6,5,4", "Pump.,Seal leaks,,B,6.0,5E+00,4", "Pupm,Seal leaks,,C,6,5,4"]
    result = score("\n".join([PANEL, *lines]))
    assert [(row["failure_mode"], row["experts"], row["rpn"]) for row in result["rows"]] == [
        ("Seal leaks", 2, 120),
        ("Seal leaks", 1, 120),
    ]
    assert "Row 2, 4: rated by fewer than the sheet's 3 experts" in result["warnings"][0]


def test_line_numbers_do_not_split_a_panel(score):
    assert column(score(f"No,{PANEL}\n1,Pump,Leaks,,A,6,5,4\n2,Pump,Leaks,,B,6,5,4"), "experts") == [2]


@pytest.mark.parametrize(
    ("line", "reason"), [("Pump,Leaks,,a,7,5,4", "a second score from A"), ("Pump,Leaks,,,7,5,4", "name no expert")]
)
def test_each_expert_scores_a_row_once(score, line, reason):
    with pytest.raises(CommandError, match=f"Row 3: .*{reason}"):
        score(f"{PANEL}\nPump,Leaks,,A,6,5,4\n{line}")


def test_blank_cells_mean_as_above_for_names_and_filters_and_a_further_causes_severity(score):
    sheet = f"{HEAD},cause\nPump,Leaks,6,5,4,Wear\n,,,3,4,Heat\nFan,Hums,7,1,1,\n,Stops,7,2,1,"
    result = score(sheet)
    assert column(result, "item") == ["Pump", "Pump", "Fan", "Fan"]
    assert column(result, "failure_mode") == ["Leaks", "Leaks", "Hums", "Stops"]
    assert column(result, "rpn") == [120, 72, 7, 14]
    assert column(score(sheet, "--where", "item=Fan"), "rpn") == [7, 14]


def test_a_new_item_does_not_inherit_the_mode_above(score):
    with pytest.raises(CommandError, match=r"Row 3: .*the failure mode is missing"):
        score(f"{HEAD}\nPump,Leaks,6,5,4\nFan,,6,5,4")


def test_the_sheets_own_rpn_is_checked_and_not_trusted(score):
    result = score(f"{HEAD},RPN\nPump,Leaks,6,5,4,120\nPump,Hums,6,5,4,15")
    assert column(result, "rpn") == [120, 120]
    assert result["warnings"] == ["Row 3: the sheet's RPN is not S × O × D. Ours is worked out anew."]


def test_a_deadline_or_rescore_that_cannot_be_read_stays_in_the_text(score):
    sheet = f"{HEAD},action,due date,New Occ\nPump,Leaks,6,5,4,Seal,next release,2\nFan,Hums,6,5,4,Pad,2030-01-31,"
    first, second = (row["actions"][0] for row in score(sheet)["rows"])
    assert (first["description"], first["after"]) == ("Seal\nRe-score: occurrence 2\nDue: next release", None)
    assert second["due_date"] == "2030-01-31"


def test_the_table_shows_no_negative_bound_and_says_where_k_c_was_not_assessed(write):
    output = io.StringIO()
    path = write(f"{PANEL}\nPump,Leaks,,A,1,1,1\nPump,Leaks,,B,10,10,10")
    call_command("score_fmea", path, "--scale", "linear", stdout=output, stderr=io.StringIO())
    assert " 0–6,847 " in output.getvalue()
    assert "K_C is taken as 1" in " ".join(output.getvalue().split())


def test_the_report_is_written_but_never_over_the_worksheet(command, examples, tmp_path):
    report = tmp_path / "report.xlsx"
    first = command("score_fmea", examples / "panel.csv", "--report", report)
    assert CalamineWorkbook.from_path(report).get_sheet_by_name("Worksheet").to_python()[1][4] == "Shaft breaks"
    assert column(command("score_fmea", report), "panel_interval") == column(first, "panel_interval")
    with pytest.raises(CommandError, match="would overwrite"):
        command("score_fmea", report, "--report", report)
