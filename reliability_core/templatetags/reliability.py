from typing import Any

from django import template
from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.i18n import formatting, translation
from reliability_core.reports.html import blocks_html
from reliability_core.services.site_limits import acting_as

register = template.Library()
register.simple_tag(blocks_html, name="report_blocks")
register.filter("figure", formatting.format_number)
register.filter("percent", formatting.format_percent)
register.filter("money", formatting.format_money)
register.filter("whole", formatting.format_count)
register.filter("localized", translation.localized)
# The released name, which a host's template may use.
register.filter("retold", translation.localized)


@register.inclusion_tag("reliability/panels.html", takes_context=True)
def panels(context: template.RequestContext, page: str, subject: object = None) -> dict[str, Any]:
    """The panels that the apps registered for a page, less those that the user may not see."""
    request = context.request
    with acting_as(request.user):
        allowed = [p for p in registry.panels_for(page) if not p.permission or request.user.has_perm(p.permission)]
        filled = [(panel, import_string(panel.blocks)(request, subject)) for panel in allowed]
    return {"panels": [(panel, blocks) for panel, blocks in filled if blocks]}
