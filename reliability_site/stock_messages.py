"""Messages of Django's admin that our catalogue translates anew.

Django's Russian puts a model's name into a sentence undeclined, and as if it were masculine. Ours sets it apart.
"""

from reliability_core.i18n import translatable

REWORDED = (
    translatable("Add %s"),
    translatable("Add %(name)s"),
    translatable("Add another %(verbose_name)s"),
    translatable("Change %s"),
    translatable("View %s"),
    translatable("Cannot delete %(name)s"),
    translatable("Delete selected %(verbose_name_plural)s"),
    translatable("Successfully deleted %(count)d %(items)s."),
    translatable("The {name} “{obj}” was added successfully."),
    translatable("The {name} “{obj}” was added successfully. You may add another {name} below."),
    translatable("The {name} “{obj}” was changed successfully."),
    translatable("The {name} “{obj}” was changed successfully. You may add another {name} below."),
    translatable("The {name} “{obj}” was changed successfully. You may edit it again below."),
    translatable("The %(name)s “%(obj)s” was deleted successfully."),
    translatable(
        'Are you sure you want to delete the %(object_name)s "%(escaped_object)s"? '
        "All of the following related items will be deleted:"
    ),
    translatable(
        "Deleting the %(object_name)s '%(escaped_object)s' would require deleting the following protected related "
        "objects:"
    ),
)
