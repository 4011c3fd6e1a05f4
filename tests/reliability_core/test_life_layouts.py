"""Tables of lives as other tools write them. Each expected life is read off the input by eye."""

import re
import shlex
from math import inf

import pytest

from reliability_core.errors import InputError
from reliability_core.readers.lives import read_lives
from reliability_core.tables import Source, TableOptions


def lives(text, **flags):
    return read_lives(Source("lives.csv", text.replace("|", "\n").encode()), TableOptions.from_flags(flags)).lives


def same(text, plain, **flags):
    found, expected = (vars(own) for own in (lives(text, **flags), lives("lower,upper,count,entry|" + plain)))
    return {name: sorted(values) for name, values in found.items()} == {n: sorted(v) for n, v in expected.items()}


ONE_SUSPENDED = f"10,10,1,0|20,{inf},1,0|30,30,1,0"


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Failed?|10,Y|20,N|30,Y",
        "Hours,is_failure|10,1|20,0|30,1",
        "Hours,delta|10,1|20,0|30,1",
        "Hours,Still running|10,no|20,yes|30,no",
        "Hours,RightCensored|10,FALSE|20,TRUE|30,FALSE",
        "time,event|10,T|20,F|30,T",
        "Hours,Suspended|10,|20,x|30,",
        "Cycles,Result|10,Fractured|20,Runout|30,Fractured",
        "Hours,Failure mode|10,Wear|20,Censored|30,Crack",
        "Hours,Failure mode|10,Wear|20,None|30,Crack",
        "Hours|10|20+|30",
        "Hours|10|>20|30",
        "Hours|10|20*|30",
        "Laufzeit,Ausfall|10,ja|20,nein|30,ja",
        "Horas,Estado|10,Falla|20,Suspensión|30,Falla",
        "时间,状态|10,失效|20,截尾|30,失效",
        "futime,fustat|10,1|20,0|30,1",
        "Cycles,Runout|10,|20,x|30,",
        "Hours,Remarks|10,|20,did not fail|30,",
        "Hours,Cause|10,Wear|20,Still in service|30,Crack",
        "Hours,Type|10,Corrective|20,Preventive|30,Corrective",
        "Serial,Installed,Removed,Status|71,2020-01-01,2020-01-11,F|75,2020-03-01,2020-03-21,S|79,2020-05-01,2020-05-31,F",
        "Failures,Suspensions|10,20|30,",
        "Failure times,Censored times|10,20|30,*",
        "Serial,Failure time,Censoring time|a,10,50|b,,20|c,30,50",
        "Наработка,Отказ|10,да|20,нет|30,да",
        "Unit,Category,Hours,F or S?|1,A,10,F|2,B,20,S|3,A,30,F",
        "Specimen no,Batch,Life in test,Status|1,1,10,F|2,0,20,S|3,1,30,F",
    ],
)
def test_suspensions_are_found_wherever_they_are_marked(text):
    assert same(text, ONE_SUSPENDED)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("Hours,Status,No. of units|10,F,2|20,S,7", "10,10,2,0|20,,7,0"),
        ("time,event,wt|10,1,2|20,0,7", "10,10,2,0|20,,7,0"),
        ("Hours,Failed,Suspended|10,2,0|20,1,5", "10,10,2,0|20,20,1,0|20,,5,0"),
        ("Hours,Number of failures,Number censored|10,2,0|20,0,5", "10,10,2,0|20,,5,0"),
        ("Hours,Status,Hours at entry|10,F,4|20,S,0", "10,10,1,4|20,,1,0"),
        ("start,stop,event|4,10,1|0,20,0", "10,10,1,4|20,,1,0"),
        ("Start,End,Frequency|*,10,2|10,20,3|20,*,9", "0,10,2,0|10,20,3,0|20,,9,0"),
        ("left,right,qty|0,10,2|15,15,1|20,-1,9", "0,10,2,0|15,15,1,0|20,,9,0"),
        ("time,time2|NA,10|10,20|20,NA", "0,10,1,0|10,20,1,0|20,,1,0"),
        ("Time Left,Time Right|.,10|10,20|20,.", "0,10,1,0|10,20,1,0|20,,1,0"),
        ("Number in State,Last Inspected,State F or S,State End Time|2,5,F,10|3,10,S,20", "5,10,2,0|20,,3,0"),
        ("Hours,Lot,Temperature|10,1,150|20,1,170", "10,10,1,0|20,20,1,0"),
        ("Hours,Status,Number|10,F,2|20,S,2", "10,10,2,0|20,,2,0"),
        ("Hours,Failures|10,2|20,1", "10,10,2,0|20,20,1,0"),
        ("Age start,Age end,Failed|4,10,1|0,20,0", "10,10,1,4|20,,1,0"),
        ("Hours,Cumulative failures|10,2|20,5", "10,10,2,0|20,20,3,0"),
        ("time,n.risk,n.event,n.censor|10,9,2,0|20,7,3,4", "10,10,2,0|20,20,3,0|20,,4,0"),
        ("Hours,Count|<10,2|10-20,3|20-30,1|30 to 40,1|>40,9", "0,10,2,0|10,20,3,0|20,30,1,0|30,40,1,0|40,,9,0"),
        ("Hours,Supplier|10,Acme|20,Bolt|30,Acme", "10,10,1,0|20,20,1,0|30,30,1,0"),
        ("Hours,Flag|10,1|20,1", "10,10,1,0|20,20,1,0"),
    ],
)
def test_counts_entry_ages_and_bounds(text, plain):
    assert same(text, plain)


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Cens|10,0|20,1|30,0",
        "time,status|10,2|20,1|30,2",
        "Hours,Z (a)|10,1|20,0|30,1",
        "Hours,Status,K|10,F,1|20,S,4|30,F,1",
        "Hours,Failure mode|10,Wear|20,|30,Crack",
        "time,event,Trials|10,1,3|20,0,12|30,1,4",
        "Hours,Type|10,1|20,0|30,1",
        "Start,End|3,10|7,22",
    ],
)
def test_real_doubt_is_a_question_whose_first_flags_work(text):
    with pytest.raises(InputError) as refusal:
        lives(text)
    words = shlex.split(re.search(r"\((--(?:[^()]|\([^()]*\))*)\)", str(refusal.value))[1].partition(" or ")[0])
    assert lives(text, **{words[0][2:]: words[1::2]}) is not None


@pytest.mark.parametrize(
    ("text", "meaning"),
    [("time,status|10,2|20,1|30,2", "status:2=failed"), ("Hours,Cens|10,0|20,1|30,0", "status:1=suspended")],
)
def test_one_of_two_codes_explains_the_other(text, meaning):
    assert same(text, ONE_SUSPENDED, means=[meaning])


@pytest.mark.parametrize(
    "text", ["Hours,Number failed,Number inspected|10,0,39|20,4,53", "Days,Failures,Survivors|10,1,9|20,2,7|30,1,6"]
)
def test_a_count_of_all_the_parts_is_not_passed_over(text):
    with pytest.raises(InputError, match="seems to count all the parts"):
        lives(text)


def test_two_words_in_an_unknown_language_are_asked_about():
    with pytest.raises(InputError, match="--map status=Wynik"):
        lives("Czas,Wynik|10,awaria|20,sprawny|30,awaria")


def test_a_life_with_one_date_is_a_bad_row():
    with pytest.raises(InputError, match=r"Row 3.*two dates"):
        lives("Installed,Removed|2020-01-01,2020-01-11|2020-03-01,")


def test_two_dates_that_have_lost_their_format_still_give_a_life_in_days():
    assert same("Installed,Removed,Failed|45000,45010,yes|45100,45120,no|44000,44030,yes", ONE_SUSPENDED)
