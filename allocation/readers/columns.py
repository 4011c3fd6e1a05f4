"""The headings and words of a tree table."""

from allocation.methods.inputs import PARALLEL, SERIES
from allocation.methods.rules import RULES
from reliability_core.i18n import translatable
from reliability_core.methods.distributions import FAMILIES
from reliability_core.tables import Field

MAIN_FIELDS = (
    Field(
        "code",
        ("item code", "id", "item id", "item no", "item number", "wbs", "outline", "node", "код", "обозначение"),
        "child(code|id|item)?|item",
        help=translatable("The item's own code. Dotted codes such as 4.2.1 give the tree its shape."),
    ),
    Field(
        "name",
        ("item name", "part name", "description", "title", "component", "item", "наименование", "название", "объект"),
        "(item|part|component|object)description",
        help=translatable("What the item is called."),
    ),
    Field(
        "parent",
        ("parent code", "parent id", "next assembly", "next higher assembly", "belongs to", "родитель", "входит в"),
        "parent(item|part|assembly)?(code|id|no|number|name|pn)?",
        help=translatable("The code of the assembly that holds it."),
    ),
    Field(
        "level",
        ("bom level", "lvl", "depth", "indent", "indenture", "indenture level", "explosion level", "уровень"),
        help=translatable("Its depth, in a list where each assembly is followed by its contents."),
    ),
    Field(
        "part",
        ("part number", "part no", "pn", "part id", "sku", "component number", "material number", "артикул"),
        help=translatable("Its number in the parts catalogue."),
    ),
    Field("position", help=translatable("Tells like items apart, such as left or right.")),
    Field(
        "quantity",
        ("qty", "quantity per", "qty per", "count", "количество", "кол-во"),
        "(qty|quantity)(per(assembly|parent|unit)|required)|(item|component|unit)(qty|quantity)",
        help=translatable("How many one parent holds."),
    ),
    Field(
        "cost",
        ("restoration cost", "cost of restoration", "repair cost", "unit cost", "unit price", "price", "цена"),
        "стоимость(восстановления)?",
        help=translatable("Of restoring one of it after a failure."),
    ),
    Field(
        "structure",
        ("arrangement", "redundancy", "структура"),
        help=translatable("Series or parallel, for its children."),
    ),
    Field("required", ("k", "required children"), help=translatable("How many of its children must work.")),
    Field(
        "pinned", ("pin", "pinned reliability", "known reliability"), help=translatable("A known reliability to keep.")
    ),
)
MORE_FIELDS = (
    Field(
        "omit",
        ("do not load", "do not populate", "do not fit", "dnp", "dnf"),
        help=translatable("Yes leaves the item out."),
    ),
    Field("assembly", help=translatable("The name of the assembly, in a list with no other shape."), by_values=True),
    Field("quantity_unit", help=translatable("Pieces, litres and so on."), by_values=True),
    Field("materials_cost", ("materials", "material cost")),
    Field("labour_cost", ("labour", "labor", "labor cost")),
    Field("diagnosis_cost", ("diagnosis",)),
    Field("damage_cost", ("dependent damage", "dependent damage cost", "damage")),
    Field("downtime_cost", ("downtime",)),
    Field("compensation_cost", ("compensation",)),
    Field("rule", ("allocation rule", "allocation method")),
    Field("operating_time", ("operating hours",)),
    Field("failure_rate", ("present failure rate", "lambda", "λ", "rate")),
    Field("intricacy", ("complexity",)),
    Field("maturity", ("state of the art", "state of art")),
    Field("run_time", ("performance time", "time rating")),
    Field("environment"),
    Field("modules", ("number of modules",)),
    Field("importance"),
    Field("improvability", ("feasibility",)),
    Field("present_reliability", ("pmin", "min reliability", "current reliability")),
    Field("best_reliability", ("pmax", "max reliability")),
    Field("distribution", ("life distribution",)),
    Field("cv", ("coefficient of variation",)),
    Field("estimate", ("design estimate", "estimated reliability", "achieved")),
    Field("estimated_life", ("estimated mean life",)),
)
FIELDS = (*MAIN_FIELDS, *MORE_FIELDS)

# "k of n" is parallel with `required` given.
K_OF_N = "k of n"
STRUCTURES = {
    **dict.fromkeys((SERIES, "serial", "s", "последовательно", "последовательное"), SERIES),
    **dict.fromkeys((PARALLEL, "p", "redundant", "параллельно", "параллельное"), PARALLEL),
    **dict.fromkeys((K_OF_N, "k-of-n", "k_of_n", "k out of n", "k-out-of-n", "kofn", "koon", "voting"), K_OF_N),
}
RULE_WORDS = {name.replace("-", " "): name for name in RULES} | {"mettas": "least-cost"}
DISTRIBUTIONS = {name: name for name in FAMILIES} | {"log normal": "lognormal"}
