"""Every released name that has since changed, and what it is called now."""

# A module that moved.
MODULES: dict[str, str] = {
    "reliability_core.language": "reliability_core.i18n.translation",
    "reliability_core.plain": "reliability_core.jsonable",
    "reliability_core.retelling": "reliability_core.i18n.matcher",
    "reliability_core.services.catalogue": "reliability_core.models.product_tree",
    "reliability_core.services.health": "reliability_core.jobs.health",
    "reliability_core.services.job_blocks": "reliability_core.jobs.blocks",
    "reliability_core.services.job_claims": "reliability_core.jobs.claims",
    "reliability_core.services.job_runner": "reliability_core.jobs.runner",
    "reliability_core.services.jobs": "reliability_core.jobs.queue",
    "reliability_core.services.mappings": "reliability_core.importing.mappings",
    "reliability_core.services.uploads": "reliability_core.importing.uploads",
    "reliability_core.wording": "reliability_core.i18n.formatting",
}

# By the module in which a program looks for it: a name, and its present name there or its whole path.
NAMES: dict[str, dict[str, str]] = {
    "maintenance.reports.wording": {"span": "reliability_core.i18n.formatting.format_range"},
    "reliability_core.i18n.formatting": {
        "counted": "pluralize",
        "counted_forms": "plural_forms",
        "figure": "format_number",
        "money": "format_money",
        "percent": "format_percent",
        "whole": "format_count",
    },
    "reliability_core.i18n.matcher": {"Reteller": "SentenceMatcher"},
    "reliability_core.i18n.translation": {"retold": "localized"},
    "reliability_core.jsonable": {"plain": "to_jsonable"},
    "reliability_core.services.editing": {
        "User": "reliability_core.models.base.User",
        "author": "reliability_core.models.base.author",
    },
}

# By module and class: an attribute or a method.
MEMBERS: dict[str, dict[str, dict[str, str]]] = {
    "reliability_core.i18n.matcher": {"SentenceMatcher": {"retell": "translate"}},
    "reliability_core.reports.blocks": {"Number": {"figure": "rounded"}},
}

# By module and function: a keyword argument.
ARGUMENTS: dict[str, dict[str, dict[str, str]]] = {}
